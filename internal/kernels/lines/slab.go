package lines

import (
	"unsafe"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// Width is the number of lines in a plane of a slab.
const Width = 8

// A Slab holds 2·[Width] lines side by side in two planes, so that they are the lanes of its
// vectors. A row of a plane has one sample of each line. Missing lines are zeros.
type Slab struct{ Re, Im []float64 }

// A SlabTransform rewrites many lines at once.
type SlabTransform struct {
	Rows    int     // in the slab
	In, Out []int32 // For each sample, the row that it goes to, and the one that replaces it.
	Do      func(Slab)
}

// FillsSlabs reports whether there are enough lines to repay taking them side by side.
func (s *Set) FillsSlabs() bool { return s.count >= Width }

// EachSlab is Each for a transform of slabs.
func (s *Set) EachSlab(t *SlabTransform) func(x []float64) {
	slabs := (s.count + 2*Width - 1) / (2 * Width)
	return func(x []float64) {
		slabLoop.Run(min(pool.Parts(s.count*s.along.length, 2*grain), slabs), slabJob{s, t, x, slabs})
	}
}

type slabJob struct {
	*Set
	*SlabTransform
	x     []float64
	slabs int
}

var slabLoop = pool.NewLoop(func(j slabJob, part pool.Part) float64 {
	// The planes start on cache lines, and do not compete for the cache's sets.
	const page = 512
	size := j.Rows * Width
	gap := (size+page-1)/page*page + page/2 + Width
	work := batches.Get(Width + gap + size)
	defer batches.Put(work)
	memory := (*work)[-uintptr(unsafe.Pointer(&(*work)[0]))/8%Width:]
	slab := Slab{memory[:size], memory[gap:][:size]}

	var starts [2 * Width]int
	for k, end := part.Range(j.slabs); k < end; k++ {
		first := k * len(starts)
		starts := starts[:min(len(starts), j.count-first)]
		for i := range starts {
			starts[i] = j.start(first + i)
		}
		if len(starts) < 2*Width {
			clear(slab.Re)
			clear(slab.Im)
		}
		slab.move(j.x, starts, j.along.stride, j.In, true)
		j.Do(slab)
		slab.move(j.x, starts, j.along.stride, j.Out, false)
	}
	return 0
})

// move gathers the lines of x with the given starts, which rise, or scatters them.
func (s Slab) move(x []float64, starts []int, stride int, order []int32, gather bool) {
	last := starts[len(starts)-1]
	_ = x[last+(len(order)-1)*stride]
	if adjacent := len(starts) == 2*Width && last-starts[0] == 2*Width-1; adjacent && cpu.SIMD() {
		if gather {
			gatherAdjacentSIMD(s.Re, s.Im, x[starts[0]:], stride, order)
		} else {
			scatterAdjacentSIMD(s.Re, s.Im, x[starts[0]:], stride, order)
		}
		return
	}
	movePlane(s.Re, x, starts[:min(len(starts), Width)], stride, order, gather)
	if len(starts) > Width {
		movePlane(s.Im, x, starts[Width:], stride, order, gather)
	}
}

func movePlane(plane, x []float64, starts []int, stride int, order []int32, gather bool) {
	done := 0
	if stride == 1 && cpu.SIMD() && len(starts) == Width && evenlySpaced(starts) {
		if done = len(order) &^ 1; gather {
			gatherTransposedSIMD(plane, x[starts[0]:], starts[1]-starts[0], order[:done])
		} else {
			scatterTransposedSIMD(plane, x[starts[0]:], starts[1]-starts[0], order[:done])
		}
	}
	for i := done; i < len(order); i++ {
		row, samples := plane[int(order[i])*Width:][:len(starts)], x[i*stride:]
		if gather {
			for k, start := range starts {
				row[k] = samples[start]
			}
		} else {
			for k, start := range starts {
				samples[start] = row[k]
			}
		}
	}
}

func evenlySpaced(starts []int) bool {
	for i := 2; i < len(starts); i++ {
		if starts[i]-starts[i-1] != starts[1]-starts[0] {
			return false
		}
	}
	return true
}

// Filter sets row 2k+r to Σⱼ taps[j][r]·row 2k+j, for the first so many pairs of rows.
func (s Slab) Filter(taps [][2]float64, pairs int) {
	end := (2*pairs - 2 + max(len(taps), 2)) * Width
	if cpu.SIMD() {
		filterSIMD(s.Re[:end], s.Im[:end], taps, pairs)
		return
	}
	for _, plane := range [2][]float64{s.Re, s.Im} {
		for k := range pairs {
			for i := 2 * k * Width; i < (2*k+1)*Width; i += 2 {
				var a0, a1, b0, b1 float64
				for j, tap := range taps {
					v := plane[i+j*Width:][:2]
					a0, a1, b0, b1 = a0+tap[0]*v[0], a1+tap[0]*v[1], b0+tap[1]*v[0], b1+tap[1]*v[1]
				}
				plane[i], plane[i+1], plane[i+Width], plane[i+Width+1] = a0, a1, b0, b1
			}
		}
	}
}

// Mix multiplies each pair of complex rows by its 2×2 matrix, which is stored by rows.
// The assembly trusts the rows to lie in the slab.
func (s Slab) Mix(rows [][2]int32, factors [][4]complex128) {
	if cpu.SIMD() {
		mixSIMD(s.Re, s.Im, rows, factors[:len(rows)])
		return
	}
	for k, pair := range rows {
		f := &factors[k]
		for lane := range Width {
			i, j := int(pair[0])*Width+lane, int(pair[1])*Width+lane
			p, q := complex(s.Re[i], s.Im[i]), complex(s.Re[j], s.Im[j])
			p, q = f[0]*p+f[1]*q, f[2]*p+f[3]*q
			s.Re[i], s.Im[i], s.Re[j], s.Im[j] = real(p), imag(p), real(q), imag(q)
		}
	}
}
