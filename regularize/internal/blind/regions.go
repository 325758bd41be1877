package blind

import "math"

// A region is a rectangle of a level.
type region struct{ top, left, rows, cols int }

// A level is used whole up to the area of mostRegions squares, whose side is at
// least leastSide, and regionKernels times the kernel's.
const (
	mostRegions   = 4
	leastSide     = 256
	regionKernels = 5
)

// regions returns the parts of a level that say most about a kernel of that radius. The
// guide is a coarser level, on which the blur and the noise hide little.
func (l level) regions(guide level, radius int) []region {
	side := max(leastSide, regionKernels*2*radius)
	if len(l.Data) <= mostRegions*side*side*5/4 {
		return []region{{0, 0, l.Rows, l.Cols}}
	}
	rows, cols := min(side, l.Rows), min(side, l.Cols)
	factor, table := guide.scale()/l.scale(), newEdgeTable(guide)
	type offer struct {
		region
		worth float64
	}
	var offers []offer
	place := func(i, count, room int) int { return i * room / max(count-1, 1) }
	down, across := 4*(l.Rows-rows)/rows+1, 4*(l.Cols-cols)/cols+1
	for n := range down * across {
		r := region{place(n/across, down, l.Rows-rows), place(n%across, across, l.Cols-cols), rows, cols}
		offers = append(offers, offer{r, table.worth(r, factor)})
	}
	var chosen []region
	for len(chosen) < mostRegions {
		best := offer{worth: -1}
		for _, o := range offers {
			if o.worth > best.worth && !o.meets(chosen) {
				best = o
			}
		}
		if best.worth < 0 {
			break
		}
		chosen = append(chosen, best.region)
	}
	return chosen
}

func (r region) meets(others []region) bool {
	for _, o := range others {
		if r.top < o.top+o.rows && o.top < r.top+r.rows && r.left < o.left+o.cols && o.left < r.left+r.cols {
			return true
		}
	}
	return false
}

// An edgeTable holds the running sums of the structure tensor, each gradient counted by its
// length and not its square, so that one bright light does not outweigh many edges.
type edgeTable struct {
	rows, cols int
	sums       [][3]float64
}

func newEdgeTable(l level) edgeTable {
	t := edgeTable{l.Rows, l.Cols, make([][3]float64, len(l.Data))}
	for i := range l.Rows - 1 {
		var row [3]float64
		for at := i * l.Cols; at < (i+1)*l.Cols-1; at++ {
			dy, dx := l.Data[at+l.Cols]-l.Data[at], l.Data[at+1]-l.Data[at]
			if length := math.Sqrt(dy*dy + dx*dx); length > 0 && (l.gaps.Data == nil || l.gaps.Data[at]+l.gaps.Data[at+1]+l.gaps.Data[at+l.Cols] == 0) {
				row = [3]float64{row[0] + dy*dy/length, row[1] + dx*dx/length, row[2] + dy*dx/length}
			}
			for k, v := range row {
				t.sums[at+l.Cols+1][k] = t.sums[at+1][k] + v
			}
		}
	}
	return t
}

// worth returns the tensor's smaller eigenvalue in a region of a finer level: edges that all run one way hide the blur along them.
func (t edgeTable) worth(r region, factor float64) float64 {
	at := func(y, x int) [3]float64 {
		return t.sums[min(int(float64(y)*factor), t.rows-1)*t.cols+min(int(float64(x)*factor), t.cols-1)]
	}
	var s [3]float64
	for k := range s {
		s[k] = at(r.top+r.rows, r.left+r.cols)[k] - at(r.top, r.left+r.cols)[k] - at(r.top+r.rows, r.left)[k] + at(r.top, r.left)[k]
	}
	return max((s[0]+s[1])/2-math.Hypot((s[0]-s[1])/2, s[2]), 0)
}
