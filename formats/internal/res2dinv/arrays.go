package res2dinv

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/dc"
)

const poleDipole, general, gradient = 6, 11, 15

var far = math.Inf(1)

// layouts give the places of A, B, M and N from an array's first electrode, in units of its spacing a.
var layouts = map[int]func(n float64) [4]float64{
	1: func(float64) [4]float64 { return [4]float64{0, 3, 1, 2} },           // Wenner
	2: func(float64) [4]float64 { return [4]float64{0, far, 1, far} },       // pole-pole
	3: func(n float64) [4]float64 { return [4]float64{1, 0, 1 + n, 2 + n} }, // dipole-dipole
	4: func(float64) [4]float64 { return [4]float64{1, 0, 2, 3} },           // Wenner beta
	5: func(float64) [4]float64 { return [4]float64{0, 2, 1, 3} },           // Wenner gamma
	poleDipole: func(n float64) [4]float64 {
		if n < 0 { // reversed
			return [4]float64{1 - n, far, 1, 0}
		}
		return [4]float64{0, far, n, n + 1}
	},
	7: func(n float64) [4]float64 { return [4]float64{0, 2*n + 1, n, n + 1} }, // Wenner-Schlumberger
}

var unsupported = map[int]string{
	8: "equatorial dipole-dipole", 10: "offset pole-dipole", 12: "cross-borehole", 13: "cross-borehole",
}

func (h header) isGeneral() bool { return h.array == general || h.array == gradient }

func (h header) hasN() bool { return h.array == 3 || h.array == poleDipole || h.array == 7 }

// A row is a reading as the file has it.
type row struct {
	line         int
	geometry     []float64 // x, a and perhaps n; or x and z of each electrode
	value, sigma float64
}

func (p *parser) row(h header, index int) row {
	v := p.numbers("the readings")
	if p.err != nil {
		return row{}
	}
	from, to := 0, 2
	switch {
	case len(v) == 1:
		p.failf("%d readings are announced, but they end after %d", h.count, index)
	case h.isGeneral() && v[0] != 2 && v[0] != 3 && v[0] != 4:
		p.failf("a reading starts with its number of electrodes, 2, 3 or 4, not %v", v[0])
	case h.isGeneral():
		from, to = 1, 1+2*int(v[0])
	case h.hasN():
		to = 3
	}
	width := 1
	if h.ipValues {
		width++
	}
	if h.hasError {
		width *= 2
	}
	if len(v) < to+width || len(v) > to+width && !h.ipWindows {
		p.failf("expected %d values in a reading, found %d; a comma separates values, and cannot mark decimals", to+width, len(v))
	}
	if p.err != nil {
		return row{}
	}
	r := row{line: p.last, geometry: v[from:to], value: v[to]}
	if h.hasError {
		r.sigma = v[to+1]
	}
	switch {
	case slices.ContainsFunc(r.geometry, math.IsNaN):
		p.failf("a position is missing")
	case !h.isGeneral() && (v[1] <= 0 || h.hasN() && (v[2] == 0 || v[2] < 0 && h.array != poleDipole)):
		p.failf("the spacing a and the factor n must be positive")
	}
	return r
}

// places returns those of A, B, M and N. The middle of a pole-dipole array is that of A and M, or else of all three.
func (h header) places(r row, middleOfAM bool) [4]dc.Point {
	places := [4]dc.Point{{far}, {far}, {far}, {far}}
	if h.isGeneral() {
		for k, end := range [][]int{2: {0, 2}, 3: {0, 2, 3}, 4: {0, 1, 2, 3}}[len(r.geometry)/2] {
			places[end] = dc.Point(r.geometry[2*k:])
		}
		return places
	}
	x, a := r.geometry[0], r.geometry[1]
	offsets, middle := layouts[h.array](r.geometry[len(r.geometry)-1]), 0.0
	for _, offset := range offsets {
		if h.location == 1 && offset != far {
			middle = max(middle, offset/2)
		}
	}
	if middleOfAM {
		middle = (offsets[0] + offsets[2]) / 2
	}
	for k, offset := range offsets {
		places[k][0] = x + a*(offset-middle)
	}
	return places
}

// electrodes returns the distinct places in order, and each reading's. Places that differ by the rounding
// of a midpoint, or of a factor such as n = 1.333, are one.
func (h header) electrodes(rows []row, middleOfAM bool) (electrodes []dc.Point, ends [][4]int) {
	type use struct {
		place    dc.Point
		row, end int
	}
	var uses []use
	nearest := h.spacing
	for i, r := range rows {
		places := h.places(r, middleOfAM)
		for k, place := range places {
			if dc.IsRemoteMark(place[0]) {
				continue
			}
			uses = append(uses, use{place, i, k})
			for _, other := range places[:k] {
				if d := math.Hypot(place[0]-other[0], place[1]-other[1]); d > 0 {
					nearest = min(nearest, d)
				}
			}
		}
	}
	slices.SortFunc(uses, func(a, b use) int {
		return cmp.Or(cmp.Compare(a.place[0], b.place[0]), cmp.Compare(a.place[1], b.place[1]))
	})
	ends = slices.Repeat([][4]int{{dc.Remote, dc.Remote, dc.Remote, dc.Remote}}, len(rows))
	for len(uses) > 0 {
		n, first := 0, uses[0].place
		for ; n < len(uses) && math.Hypot(uses[n].place[0]-first[0], uses[n].place[1]-first[1]) <= nearest/10; n++ {
			ends[uses[n].row][uses[n].end] = len(electrodes)
		}
		n = max(n, 1)
		electrodes, uses = append(electrodes, uses[n/2].place), uses[n:]
	}
	return electrodes, ends
}

// addReadings turns the rows into resistances, with the geometric factors of the positions as they are written.
func (h header) addReadings(s *dc.Survey, rows []row) error {
	electrodes, ends := h.electrodes(rows, false)
	if h.array == poleDipole && h.location == 1 {
		// Programs differ on this middle, but the wrong one puts electrodes between the true ones, or beyond them.
		other, otherEnds := h.electrodes(rows, true)
		if len(other) == len(electrodes) {
			s.Warnf("the middle of the pole-dipole array was taken to be halfway between C1 and P1")
		}
		if len(other) <= len(electrodes) {
			electrodes, ends = other, otherEnds
		}
	}
	s.Electrodes = electrodes
	written := slices.Clone(electrodes)
	if keepsHeights := h.linearFactor && h.location != 2 || dc.HasBoreholes(electrodes); !keepsHeights {
		for i := range written {
			written[i][1] = 0
		}
	}
	uniform := dc.HalfSpace(written)
	for i, r := range rows {
		q := dc.Quadrupole{A: ends[i][0], B: ends[i][1], M: ends[i][2], N: ends[i][3], Resistance: r.value, Line: r.line}
		if err := q.Check(); err != nil {
			return err
		}
		if !h.resistance {
			q.Resistance *= uniform(q)
		}
		if e := math.Abs(r.sigma / r.value); e > 0 && !math.IsInf(e, 0) {
			q.RelativeError = e
		}
		s.Quadrupoles = append(s.Quadrupoles, q)
	}
	return nil
}
