package fft

import (
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// A Stack filters one real, periodic 3-D array that is too large for the cache, on all
// cores and in three trips through memory. A real transform down the columns leaves half
// as many complex planes, and each of those is filtered on its own. It is safe for
// concurrent use, and allocates nothing once it is warm.
type Stack struct {
	shape    [3]int
	columns  []pass[float64] // down a slab: the cells of one row of every plane, its halves as Re and Im
	place    []int           // where those passes leave each frequency
	plane    *Plan
	spectrum []Tile

	spectra scratch.List[[]Tile]
	slabs   scratch.List[Tile]
}

// A Box is the part of a Stack's grid that an array fills.
type Box struct{ Origin, Shape [3]int }

// NewStack plans the convolution with a kernel, on a grid whose lengths come from
// [Length]. The kernel's centre is at half its shape, and it may wrap round the grid.
func NewStack(shape [3]int, kernel []float64, kernelShape [3]int) *Stack {
	s := &Stack{shape: shape, plane: NewPlan(shape[1:])}
	depth := shape[0]
	s.place = []int{0}
	for n := depth; n > 1; {
		radix := nextRadix(n, shape[2]/2)
		s.columns = append(s.columns, newPass[float64](radix, n, shape[2]/2, lanes[float64]()))
		n /= radix
		known := len(s.place)
		for leg := 1; leg < radix; leg++ {
			for _, at := range s.place[:known] {
				s.place = append(s.place, at+leg*n)
			}
		}
	}
	s.spectrum = s.newPlanes()
	folded, box := fold(kernel, kernelShape, shape)
	columnLoop.Run(s.parts(), stackJob{s, s.spectrum, folded, box, false})
	pool.Do(len(s.spectrum), func(part pool.Part) {
		t := s.spectrum[part.Index]
		s.plane.Transform(t)
		vec.CombineHere(t.Re, 1/float64(depth), t.Re, 0, t.Re)
		vec.CombineHere(t.Im, 1/float64(depth), t.Im, 0, t.Im)
	})
	return s
}

// fold wraps a kernel round a grid, with its centre in the first cell.
func fold(kernel []float64, shape, grid [3]int) ([]float64, Box) {
	folded := make([]float64, grid[0]*grid[1]*grid[2])
	wrap := func(i, axis int) int { return ((i-shape[axis]/2)%grid[axis] + grid[axis]) % grid[axis] }
	for line := range shape[0] * shape[1] {
		row := folded[(wrap(line/shape[1], 0)*grid[1]+wrap(line%shape[1], 1))*grid[2]:]
		for x, v := range kernel[line*shape[2]:][:shape[2]] {
			row[wrap(x, 2)] += v
		}
	}
	return folded, Box{Shape: grid}
}

func (s *Stack) newPlanes() []Tile {
	planes := make([]Tile, s.shape[0]/2+1)
	for f := range planes {
		planes[f] = NewTile(s.plane.size)
	}
	return planes
}

func (s *Stack) parts() int { return 4 * pool.Parts(s.shape[0]*s.plane.size, sharedSize) }

// Filter sets dst, which fills the box to, to the convolution of the grid that holds src
// in the box from and zeros elsewhere. With adjoint it correlates instead.
func (s *Stack) Filter(dst []float64, to Box, src []float64, from Box, adjoint bool) {
	planes := s.spectra.Get()
	defer s.spectra.Put(planes)
	if *planes == nil {
		*planes = s.newPlanes()
	}
	columnLoop.Run(s.parts(), stackJob{s, *planes, src, from, false})
	planeLoop.Run(len(*planes), stackJob{Stack: s, planes: *planes, back: adjoint})
	columnLoop.Run(s.parts(), stackJob{s, *planes, dst, to, true})
}

type stackJob struct {
	*Stack
	planes []Tile
	array  []float64
	box    Box
	back   bool
}

var planeLoop = pool.NewLoop(func(j stackJob, part pool.Part) float64 {
	if j.back {
		j.plane.FilterAdjoint(j.planes[part.Index], j.spectrum[part.Index])
	} else {
		j.plane.Filter(j.planes[part.Index], j.spectrum[part.Index])
	}
	return 0
})

var columnLoop = pool.NewLoop(func(j stackJob, part pool.Part) float64 {
	slab := j.slabs.Get()
	defer j.slabs.Put(slab)
	width := j.shape[2]
	if slab.Re == nil {
		*slab = NewTile(j.shape[0] * width / 2)
	}
	lo, hi := part.Range(j.shape[1])
	for y := lo; y < hi; y++ {
		switch inside := y >= j.box.Origin[1] && y < j.box.Origin[1]+j.box.Shape[1]; {
		case inside && j.back:
			j.fromPlanes(*slab, y)
		case inside:
			j.toPlanes(*slab, y)
		case !j.back:
			for _, plane := range j.planes {
				clear(plane.Re[y*width:][:width])
				clear(plane.Im[y*width:][:width])
			}
		}
	}
	return 0
})

// exchange copies row y of every plane from the array to the slab, or back.
func (j *stackJob) exchange(slab Tile, y int) {
	origin, shape, half := j.box.Origin, j.box.Shape, j.shape[2]/2
	for z := range shape[0] {
		row := j.array[(z*shape[1]+y-origin[1])*shape[2]:][:shape[2]]
		for side, cells := range [2][]float64{slab.Re, slab.Im} {
			lo, hi := max(origin[2], side*half), min(origin[2]+shape[2], (side+1)*half)
			if lo >= hi {
				continue
			}
			cells, values := cells[(z+origin[0])*half+lo-side*half:][:hi-lo], row[lo-origin[2]:hi-origin[2]]
			if j.back {
				copy(values, cells)
			} else {
				copy(cells, values)
			}
		}
	}
}

// partners returns the slab's frequencies f and −f, and the two halves of row y of plane f.
func (j *stackJob) partners(slab Tile, f, y int) (plus, minus, left, right Tile) {
	half := j.shape[2] / 2
	return slab.slice(j.place[f]*half, half), slab.slice(j.place[(j.shape[0]-f)%j.shape[0]]*half, half),
		j.planes[f].slice(2*y*half, half), j.planes[f].slice((2*y+1)*half, half)
}

// toPlanes transforms the columns through row y. The slab's transform is left + i·right,
// and those of real columns are conjugate at −f, which parts them.
func (j *stackJob) toPlanes(slab Tile, y int) {
	if j.box.Shape != j.shape {
		clear(slab.Re)
		clear(slab.Im)
	}
	j.exchange(slab, y)
	for i := range j.columns {
		j.columns[i].split(slab)
	}
	for f := range j.planes {
		plus, minus, left, right := j.partners(slab, f, y)
		vec.CombineHere(left.Re, 0.5, plus.Re, 0.5, minus.Re)
		vec.CombineHere(left.Im, 0.5, plus.Im, -0.5, minus.Im)
		vec.CombineHere(right.Re, 0.5, plus.Im, 0.5, minus.Im)
		vec.CombineHere(right.Im, -0.5, plus.Re, 0.5, minus.Re)
	}
}

// fromPlanes undoes toPlanes, but for a factor of the depth.
func (j *stackJob) fromPlanes(slab Tile, y int) {
	for f := range j.planes {
		plus, minus, left, right := j.partners(slab, f, y)
		vec.CombineHere(plus.Re, 1, left.Re, -1, right.Im)
		vec.CombineHere(plus.Im, 1, left.Im, 1, right.Re)
		vec.CombineHere(minus.Re, 1, left.Re, 1, right.Im)
		vec.CombineHere(minus.Im, -1, left.Im, 1, right.Re)
	}
	for i := len(j.columns) - 1; i >= 0; i-- {
		j.columns[i].merge(slab.swapped())
	}
	j.exchange(slab, y)
}
