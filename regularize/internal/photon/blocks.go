package photon

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A block is a small box of the data, seen through the patterns.
type block struct {
	corner point

	// level is the mean, weighted as the stop band weighs the values' variances.
	// A variance that is linear in the signal is so in this, however uneven the block.
	level       float64
	stop, guard float64   // The mean power in each band.
	powers      []float64 // Of each pattern.
}

// A survey is the blocks that stand for an array, in order of level.
type survey struct {
	*patterns
	blocks  []block
	overlap float64 // How many blocks share a value.
}

const (
	enoughBlocks = 3000 // They fix a variance to under 1%.
	fewestValues = 9    // In a block.
)

// newSurvey takes the largest blocks that the gaps leave room for. It returns nil if there are none.
func newSurvey(data, psf Array) *survey {
	most := 64
	if data.Shape[0] > 1 {
		most = 125
	} else if data.Shape[1] == 1 {
		most = 32
	}
	for ; most >= fewestValues; most /= 2 {
		size := data.blockSize(most)
		if volume(size) < fewestValues {
			break
		}
		corners, whole, overlap := chooseBlocks(data, size)
		if len(corners) == 0 || whole < 0.1 && len(corners) < enoughBlocks/10 && most/2 >= fewestValues {
			continue
		}
		if p := newPatterns(size, psf); p != nil {
			return &survey{p, p.measure(data, corners), overlap}
		}
	}
	return nil
}

// chooseBlocks returns an even sample of the blocks that have no gap and are not flat, with the
// brightest added, since a few stars may be all that shows the gain. whole is the share without gaps.
func chooseBlocks(data Array, size point) (corners []point, whole, overlap float64) {
	all := data.corners(size, 1)
	if len(all) < enoughBlocks/4 {
		all = data.corners(size, 2)
	}
	type candidate struct {
		corner point
		sum    float64
	}
	var usable []candidate
	var values []float64
	for _, corner := range all {
		values = data.block(values[:0], corner, size)
		if sum := floats.Sum(values); !math.IsNaN(sum) {
			whole += 1 / float64(len(all))
			if slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
				usable = append(usable, candidate{corner, sum})
			}
		}
	}
	if len(usable) > enoughBlocks {
		slices.SortFunc(usable, func(a, b candidate) int { return cmp.Compare(a.sum, b.sum) })
		dim := len(usable) - min(enoughBlocks/6, len(usable)/20)
		usable = slices.Concat(thinned(usable[:dim], enoughBlocks), usable[dim:])
	}
	for _, c := range usable {
		corners = append(corners, c.corner)
	}
	return corners, whole, max(float64(len(all))*float64(volume(size))/float64(len(data.Data)), 1)
}

func (p *patterns) measure(data Array, corners []point) []block {
	n := volume(p.size)
	values, weights := make([]float64, 0, n*len(corners)), make([]float64, n)
	for i := range weights {
		row := p.vectors.RawRowView(i)[:p.band]
		weights[i] = floats.Dot(row, row) / float64(p.band)
	}
	blocks := make([]block, len(corners))
	for i, corner := range corners {
		values = data.block(values, corner, p.size)
		blocks[i].corner, blocks[i].level = corner, floats.Dot(weights, values[i*n:])
		floats.AddConst(-blocks[i].level, values[i*n:])
	}
	var amplitudes mat.Dense
	amplitudes.Mul(mat.NewDense(len(corners), n, values), p.vectors)
	for i := range blocks {
		b := &blocks[i]
		b.powers = amplitudes.RawRowView(i)
		floats.Mul(b.powers, b.powers)
		b.stop, b.guard = p.bands(b.powers)
	}
	blocks = slices.DeleteFunc(blocks, func(b block) bool { return b.stop < 1e-200 })
	slices.SortFunc(blocks, func(a, b block) int { return cmp.Compare(a.level, b.level) })
	return blocks
}

// drop leaves out the blocks that hold any of the sorted indices, unless that is none or most.
func (s *survey) drop(data Array, indices []int) (dropped bool) {
	rest := slices.DeleteFunc(slices.Clone(s.blocks), func(b block) bool {
		for row := range box(point{s.size[0], s.size[1], 1}) {
			first := data.index(plus(b.corner, row, 1))
			if k, _ := slices.BinarySearch(indices, first); k < len(indices) && indices[k] < first+s.size[2] {
				return true
			}
		}
		return false
	})
	if dropped = len(rest) < len(s.blocks) && 4*len(rest) > len(s.blocks); dropped {
		s.blocks = rest
	}
	return dropped
}

// bands returns the means over the stop band and the guard band.
func (p *patterns) bands(powers []float64) (stop, guard float64) {
	return floats.Sum(powers[:p.band]) / float64(p.band), floats.Sum(powers[p.band:2*p.band]) / float64(p.band)
}

// contrast returns how far the brightest block lies above the darkest, over how far the median one does.
func (s *survey) contrast() float64 {
	n, dark := len(s.blocks), s.blocks[len(s.blocks)/100].level
	return (s.blocks[n-1].level - dark) / (s.blocks[n/2].level - dark)
}
