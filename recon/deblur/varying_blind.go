package deblur

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/regularize"
)

// A gridSearch estimates the PSF of each region of a picture.
type gridSearch struct {
	image  *Image
	counts []int
	nodes  [][]float64
	sides  [2]int // of a region
	found  []PSF  // for each node; zero where its region did not show one
}

// estimateFor is [EstimatePSF] for a grid of so many regions, or for the whole picture if counts is nil.
// A start is one PSF or a whole grid.
func estimateFor(ctx context.Context, blurred Image, start PSF, counts []int) (Estimate, error) {
	if counts == nil {
		return EstimatePSF(ctx, blurred, start)
	}
	if err := blurred.check(); err != nil {
		return Estimate{}, err
	}
	nodes, err := gridNodes(blurred.Shape, counts)
	if err != nil {
		return Estimate{}, err
	}
	s := gridSearch{image: &blurred, counts: counts, nodes: nodes, found: make([]PSF, size(counts))}
	if len(start.Shape) == 4 {
		return s.refine(ctx, start)
	}
	whole, err := EstimatePSF(ctx, blurred, start)
	if err != nil {
		return Estimate{}, err
	}
	s.chooseSides(whole.PSF.Shape)
	detailed := s.detailed()
	// The blur changes little from a region to the next, so the search spreads from the middle.
	// It starts afresh there: where the blur varies much, the whole picture's estimate is a blob that refining does not undo.
	for steps, ring := range s.rings() {
		ring = slices.DeleteFunc(ring, func(node int) bool { return !detailed[node] })
		starts := make([]PSF, len(s.found))
		for _, node := range ring {
			afresh := steps == 0 && start.isZero()
			if guess := s.fromNeighbours(node, whole.PSF); !afresh && len(guess.Data) > 1 { // A sharp one is no guess.
				starts[node] = guess
			}
		}
		if err := s.estimate(ctx, ring, starts); err != nil {
			return Estimate{}, err
		}
	}
	psfs, lacking := slices.Clone(s.found), 0
	for node, psf := range psfs {
		if psf.isZero() {
			psfs[node], lacking = s.fromNeighbours(node, centred(whole.PSF)), lacking+1
		}
	}
	if 2*lacking <= len(psfs) {
		return s.assemble(psfs), nil
	}
	// The few that were found are then as likely to be wrong.
	grid := s.assemble(slices.Repeat([]PSF{centred(whole.PSF)}, len(psfs)))
	grid.Warning = strings.TrimPrefix(whole.Warning+"; "+s.lackWarning(lacking, "so all have the whole picture's"), "; ")
	return grid, nil
}

// refine improves each PSF of a given grid. Each keeps its place, which may stand for a warp.
func (s *gridSearch) refine(ctx context.Context, start PSF) (Estimate, error) {
	given, err := newPSFGrid(start, s.counts, s.image.Shape)
	if err != nil {
		return Estimate{}, err
	}
	s.chooseSides(given.shape)
	var nodes []int
	psfs := make([]PSF, len(s.found))
	for node, detailed := range s.detailed() {
		if psfs[node] = (PSF{given.shape, given.psfs[node]}); detailed {
			nodes = append(nodes, node)
		}
	}
	if err := s.estimate(ctx, nodes, psfs); err != nil {
		return Estimate{}, err
	}
	lacking := len(psfs)
	for node, psf := range s.found {
		if !psf.isZero() {
			psfs[node], lacking = moved(psf, centroid(psfs[node])), lacking-1
		}
	}
	grid := s.assemble(psfs)
	if 2*lacking > len(psfs) {
		grid.Warning = s.lackWarning(lacking, "and keep the given one")
	}
	return grid, nil
}

func (s *gridSearch) lackWarning(lacking int, fallback string) string {
	return fmt.Sprintf("%d of the %d regions do not show their own blur, %s", lacking, len(s.found), fallback)
}

// chooseSides lets regions overlap where the grid's own are too small to show a PSF of that shape.
func (s *gridSearch) chooseSides(psfShape []int) {
	const leastSide, leastPSFs = 128, 5
	for axis, n := range s.image.Shape {
		s.sides[axis] = min(n, max(n/s.counts[axis], leastSide, leastPSFs*slices.Max(psfShape)))
	}
}

// region returns the part of the picture around a node.
func (s *gridSearch) region(node int) Image {
	box := make([]interval, 2)
	for axis, i := range position(node, s.counts) {
		lo := min(max(int(s.nodes[axis][i]+1)-s.sides[axis]/2, 0), s.image.Shape[axis]-s.sides[axis])
		box[axis] = interval{lo, lo + s.sides[axis]}
	}
	return s.image.region(box)
}

// rings groups the nodes by their number of steps from the middle.
func (s *gridSearch) rings() (rings [][]int) {
	for node := range s.found {
		steps := 0
		for axis, i := range position(node, s.counts) {
			steps += max(2*i+1-s.counts[axis], s.counts[axis]-1-2*i) / 2
		}
		for len(rings) <= steps {
			rings = append(rings, nil)
		}
		rings[steps] = append(rings[steps], node)
	}
	return rings
}

// estimate finds the PSFs of some nodes, centred. It drops any that cannot be trusted.
func (s *gridSearch) estimate(ctx context.Context, nodes []int, starts []PSF) error {
	failures := make([]error, len(nodes))
	pool.DoUneven(len(nodes), func(part pool.Part) {
		node := nodes[part.Index]
		e, err := EstimatePSF(ctx, s.region(node), starts[node])
		if failures[part.Index] = err; err != nil || e.Warning != "" {
			return
		}
		// A blur changes smoothly, so a leap from the start is the region's own pattern.
		const alike = 0.9
		if found := centred(e.PSF); starts[node].isZero() || resemblance(found, centred(starts[node])) > alike {
			s.found[node] = found
		}
	})
	return cmp.Or(failures...)
}

// fromNeighbours returns the mean of the PSFs that were found beside a node or, with none, at its corners.
func (s *gridSearch) fromNeighbours(node int, otherwise PSF) PSF {
	at := position(node, s.counts)
	for _, squaredDistance := range []int{1, 2} {
		var near []PSF
		for other, psf := range s.found {
			if down, across := other/s.counts[1]-at[0], other%s.counts[1]-at[1]; down*down+across*across == squaredDistance && !psf.isZero() {
				near = append(near, psf)
			}
		}
		if near != nil {
			shape, padded := padAlike(near)
			mean := PSF{shape, make([]float64, size(shape))}
			for psf := range slices.Chunk(padded, size(shape)) {
				floats.AddScaled(mean.Data, 1/float64(len(near)), psf)
			}
			return mean
		}
	}
	return otherwise
}

func (s *gridSearch) assemble(psfs []PSF) Estimate {
	shape, data := padAlike(psfs)
	return Estimate{PSF: PSF{slices.Concat(s.counts, shape), data}, Sharp: size(shape) == 1}
}

// detailed reports which regions have enough detail to show their blur: in every direction
// as much as their noise, and not next to none beside the richest region's.
func (s *gridSearch) detailed() []bool {
	const leastShare = 0.01
	details, enough := make([]float64, len(s.found)), make([]bool, len(s.found))
	pool.Do(len(details), func(part pool.Part) {
		region := s.region(part.Index)
		if levels, err := region.levels(); err == nil && 4*levels.count >= len(region.Data) {
			details[part.Index] = detail(region.brightness(levels), region.Shape, levels.unit())
		}
	})
	for node, d := range details {
		enough[node] = d > leastShare*slices.Max(details)
	}
	return enough
}

// detail returns the RMS second difference in the direction where that is least, or 0 if noise makes half of its power.
// A ramp of light has none, and a lone straight edge has none along itself.
func detail(plane []float64, shape []int, unit float64) float64 {
	const lag = 4 // Blur leaves little between nearer pixels.
	floats.Scale(1/unit, plane)
	least := math.Inf(1)
	for _, step := range []int{lag, lag * (shape[1] - 1), lag * shape[1], lag * (shape[1] + 1)} {
		var squares, count float64
		for row := lag; row < shape[0]-lag; row++ {
			for i := row*shape[1] + lag; i < (row+1)*shape[1]-lag; i++ {
				if d := plane[i-step] - 2*plane[i] + plane[i+step]; !math.IsNaN(d) {
					squares, count = squares+d*d, count+1
				}
			}
		}
		least = min(least, squares/max(count, 1))
	}
	if noise, err := regularize.EstimateNoise(plane, shape...); err != nil || least < 2*6*noise*noise {
		return 0
	}
	return unit * math.Sqrt(least)
}
