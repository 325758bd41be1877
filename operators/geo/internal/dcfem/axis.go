package dcfem

import (
	"math"
	"slices"
)

// A Focus is a place on an axis that needs a line, and intervals of a certain size around it.
type Focus struct{ At, Size float64 }

// An Axis says where to draw lines.
type Axis struct {
	Foci []Focus

	// Growth is what an interval may gain in size for each metre from a focus.
	Growth float64

	// Merge is the fraction of its size within which a focus makes do with another line.
	Merge float64
}

func (a Axis) size(at float64) float64 {
	size := math.Inf(1)
	for _, f := range a.Foci {
		size = min(size, f.Size+a.Growth*math.Abs(at-f.At))
	}
	return size
}

// Lines returns the given lines, those of the foci, and as many between them as the sizes call for.
func (a Axis) Lines(given ...float64) []float64 {
	fixed := slices.Compact(slices.Sorted(slices.Values(given)))
	for _, f := range a.Foci {
		i, _ := slices.BinarySearch(fixed, f.At)
		near := a.Merge * f.Size
		if (i == 0 || f.At-fixed[i-1] > near) && (i == len(fixed) || fixed[i]-f.At > near) {
			fixed = slices.Insert(fixed, i, f.At)
		}
	}
	lines := []float64{fixed[0]}
	for i, to := range fixed[1:] {
		lines = append(a.divide(lines, fixed[i], to), to)
	}
	return lines
}

// divide appends the lines that share ∫dx/size evenly between two others.
func (a Axis) divide(lines []float64, from, to float64) []float64 {
	const (
		step   = 1.0 / 16 // Of the size, in that integral.
		excess = 0.2      // An interval may be so much too long before it is split.
	)
	places, counts := []float64{from}, []float64{0}
	for at, count := from, 0.0; at < to; {
		size := a.size(at)
		next := min(max(at+step*size, math.Nextafter(at, to)), to)
		at, count = next, count+(next-at)/size
		places, counts = append(places, at), append(counts, count)
	}
	total := counts[len(counts)-1]
	n := math.Ceil(total - excess)
	for i := 1.0; i < n; i++ {
		lines = append(lines, Interpolate(counts, places, total*i/n))
	}
	return lines
}

// pad appends lines ever further apart, until they reach so far beyond the last.
func pad(lines []float64, reach float64) []float64 {
	const ratio = 2.5
	last := lines[len(lines)-1]
	for width, beyond := last-lines[len(lines)-2], 0.0; beyond < reach; {
		width *= ratio
		beyond += width
		lines = append(lines, last+beyond)
	}
	return lines
}

// mirror turns an axis around in place.
func mirror(lines []float64) []float64 {
	slices.Reverse(lines)
	for i := range lines {
		lines[i] = -lines[i]
	}
	return lines
}
