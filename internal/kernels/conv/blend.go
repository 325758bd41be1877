package conv

import (
	"slices"
	"sync/atomic"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
)

// A Blend is Σₚ PSFₚ ∗ (wₚ·model), where wₚ is the weight of node p in multilinear
// interpolation. It is safe for concurrent use, and allocates nothing once it is warm.
//
// It is overlap-add on tiles that each lie within one cell of the nodes' grid. The terms of
// a cell's corners are summed in frequency, so a picture's tile takes five transforms and not
// eight. The PSFs are real, so a job takes two tiles, as real and imaginary parts.
type Blend struct {
	axes    []blendAxis
	plan    *fft.Plan
	size    int          // of a transform
	spectra []fft.Tile   // of each node's PSF, divided by that size
	phases  [][]blendJob // No two jobs of a phase write to one element.
	byCell  [][]blendJob // All jobs as one phase, if no element of the model is in two tiles.
	parts   int
	crews   scratch.List[blendCrew]
}

type blendJob struct {
	tiles   [2][]*piece // along each axis; the second tile may be nil
	corners []corner
}

// A corner is a node that has weight in a job's cell.
type corner struct {
	node  int
	sides []int // along each axis, 0 for the cell's lower node and 1 for its upper
}

// NewBlend plans the blend of the problem's PSFs, which follow each other in the row-major
// order of the nodes. Those ascend along each axis, in the data's indices.
func NewBlend(p Problem, nodes [][]float64) *Blend {
	if len(nodes) == 1 { // Tiles are moved as rows.
		p.Data, p.Model, p.PSFShape = []int{1, p.Data[0]}, []int{1, p.Model[0]}, []int{1, p.PSFShape[0]}
		p.Origin, nodes = []int{0, p.Origin[0]}, [][]float64{{0}, nodes[0]}
	}
	b := &Blend{axes: newBlendAxes(p, nodes)}
	shape, paired := blendShape(b.axes)
	b.plan, b.size = fft.NewPlan(shape), Size(shape)
	for a, pitch := range strides(shape) {
		b.axes[a].pitch = pitch
	}
	b.schedule(shape, paired)

	taps, places := Size(p.PSFShape), offsets(p.PSFShape, strides(shape))
	b.spectra = make([]fft.Tile, len(p.PSF)/taps)
	for node := range b.spectra {
		b.spectra[node] = fft.NewTile(b.size)
		for k, place := range places {
			b.spectra[node].Re[place] = p.PSF[node*taps+k] / float64(b.size)
		}
		b.plan.Transform(b.spectra[node])
	}
	return b
}

// schedule makes a job of each choice of one slot along every axis, and a phase of each choice of colours.
func (b *Blend) schedule(shape []int, paired int) {
	slots, counts, colours := make([][]slot, len(shape)), make([]int, len(shape)), make([]int, len(shape))
	for a := range b.axes {
		slots[a] = b.axes[a].slots(shape[a], a == paired)
		counts[a], colours[a] = len(slots[a]), b.axes[a].colour(slots[a])
	}
	b.phases = make([][]blendJob, Size(colours))
	for number := range Size(counts) {
		job, phase := blendJob{corners: []corner{{}}}, 0
		for a, stride := range strides(counts) {
			s := slots[a][number/stride%counts[a]]
			job.tiles[0], phase = append(job.tiles[0], s.pieces[0]), phase*colours[a]+s.colour
			var corners []corner
			for _, c := range job.corners {
				for side := range s.sides {
					corners = append(corners, corner{c.node*b.axes[a].nodes + s.node + side, append(slices.Clone(c.sides), side)})
				}
			}
			job.corners = corners
		}
		if pieces := slots[paired][number/strides(counts)[paired]%counts[paired]].pieces; len(pieces) > 1 {
			job.tiles[1] = slices.Clone(job.tiles[0])
			job.tiles[1][paired] = pieces[1]
		}
		b.phases[phase] = append(b.phases[phase], job)
	}
	// The jobs of a cell follow each other, and so find its spectra in the cache.
	inCellOrder := func(jobs []blendJob) []blendJob {
		slices.SortStableFunc(jobs, func(x, y blendJob) int { return x.corners[0].node - y.corners[0].node })
		return jobs
	}
	for _, jobs := range b.phases {
		inCellOrder(jobs)
	}
	if b.axes[0].edge == Zero {
		b.byCell = [][]blendJob{inCellOrder(slices.Concat(b.phases...))}
	}
	b.parts = int(min(fft.Cost(shape)*float64(Size(counts))/grainCycles, float64(Size(counts))))
}

// Apply overwrites dst with the blur of x.
func (b *Blend) Apply(dst, x []float64) {
	clearLoop.Run(pool.Parts(b.parts, 1), dst)
	b.run((*Blend).spread, b.phases, dst, x)
}

// Adjoint overwrites dst with the adjoint's product with y.
func (b *Blend) Adjoint(dst, y []float64) {
	if b.byCell != nil {
		b.run((*Blend).collect, b.byCell, dst, y)
		return
	}
	clearLoop.Run(pool.Parts(b.parts, 1), dst)
	b.run((*Blend).collect, b.phases, dst, y)
}

type blendStep func(b *Blend, job *blendJob, dst, src []float64, w *blendBuffers)

// blendBuffers are a worker's: a job's tiles of the model and of the data, and one corner's term.
type blendBuffers struct{ model, data, term fft.Tile }

// A blendCrew is the state of one run.
type blendCrew struct {
	blend    *Blend
	step     blendStep
	jobs     []blendJob
	dst, src []float64
	buffers  []blendBuffers // for each worker
	claimed  atomic.Int64
}

func (b *Blend) run(step blendStep, phases [][]blendJob, dst, src []float64) {
	c, parts := b.crews.Get(), pool.Parts(b.parts, 1)
	for len(c.buffers) < parts {
		c.buffers = append(c.buffers, blendBuffers{fft.NewTile(b.size), fft.NewTile(b.size), fft.NewTile(b.size)})
	}
	c.blend, c.step, c.dst, c.src = b, step, dst, src
	for _, c.jobs = range phases {
		c.claimed.Store(0)
		blendLoop.Run(min(parts, len(c.jobs)), c)
	}
	c.dst, c.src = nil, nil
	b.crews.Put(c)
}

var clearLoop = pool.NewLoop(func(x []float64, part pool.Part) float64 {
	lo, hi := part.Range(len(x))
	clear(x[lo:hi])
	return 0
})

var blendLoop = pool.NewLoop(func(c *blendCrew, part pool.Part) float64 {
	for job := int(c.claimed.Add(1)); job <= len(c.jobs); job = int(c.claimed.Add(1)) {
		c.step(c.blend, &c.jobs[job-1], c.dst, c.src, &c.buffers[part.Index])
	}
	return 0
})

// spread adds the light of a job's tiles to the data.
func (b *Blend) spread(job *blendJob, data, model []float64, w *blendBuffers) {
	b.transfer(w.model, model, job, inModel, load)
	for i, c := range job.corners {
		if i == 0 {
			b.weigh(w.data, w.model, job, c, false)
			b.plan.Transform(w.data)
			setProduct(w.data, w.data, b.spectra[c.node])
			continue
		}
		b.weigh(w.term, w.model, job, c, false)
		b.plan.Transform(w.term)
		addProduct(w.data, w.term, b.spectra[c.node])
	}
	b.plan.Restore(w.data)
	b.transfer(w.data, data, job, inData, accumulate)
}

// collect is spread's adjoint.
func (b *Blend) collect(job *blendJob, model, data []float64, w *blendBuffers) {
	b.transfer(w.data, data, job, inData, load)
	b.plan.Transform(w.data)
	for i, c := range job.corners {
		setConjugateProduct(w.term, w.data, b.spectra[c.node])
		b.plan.Restore(w.term)
		b.weigh(w.model, w.term, job, c, i > 0)
	}
	if b.byCell != nil {
		b.transfer(w.model, model, job, inModel, overwrite)
	} else {
		b.transfer(w.model, model, job, inModel, accumulate)
	}
}

// weigh sets dst to src times a corner's weights, or adds that.
func (b *Blend) weigh(dst, src fft.Tile, job *blendJob, c corner, add bool) {
	b.weighPlane(dst.Re, src.Re, job.tiles[0], c.sides, 1, add)
	if job.tiles[1] != nil {
		b.weighPlane(dst.Im, src.Im, job.tiles[1], c.sides, 1, add)
	} else {
		clear(dst.Im)
	}
}

// weighPlane is weigh along a tile's remaining axes.
func (b *Blend) weighPlane(dst, src []float64, tile []*piece, sides []int, scale float64, add bool) {
	weights, pitch := tile[0].weights[sides[0]], b.axes[len(b.axes)-len(tile)].pitch
	if len(tile) == 2 {
		weighRows(dst, src, weights, tile[1].weights[sides[1]], scale, add)
		return
	}
	for i, weight := range weights {
		b.weighPlane(dst[i*pitch:], src[i*pitch:], tile[1:], sides[1:], scale*weight, add)
	}
}

// A movement goes from an array to a buffer, or in one of two ways back.
type movement int

const (
	load movement = iota
	accumulate
	overwrite
)

// transfer moves a job's tiles between a buffer and an array.
func (b *Blend) transfer(buffer fft.Tile, array []float64, job *blendJob, in space, how movement) {
	b.move(buffer.Re, array, job.tiles[0], in, how)
	if job.tiles[1] != nil {
		b.move(buffer.Im, array, job.tiles[1], in, how)
	} else if how == load {
		clear(buffer.Im)
	}
}

// move is transfer along a tile's remaining axes.
func (b *Blend) move(buffer, array []float64, tile []*piece, in space, how movement) {
	ax := &b.axes[len(b.axes)-len(tile)]
	for _, r := range tile[0].runs[in] {
		switch {
		case r.step == 0 && how == load:
			clear(buffer[:r.length*ax.pitch])
		case r.step == 0:
		case len(tile) == 2:
			moveRows(view{buffer, 0, ax.pitch, 1}, view{array, r.start * ax.strides[in], r.step * ax.strides[in], 1}, r.length, tile[1].runs[in], how)
		default:
			for k := range r.length {
				b.move(buffer[k*ax.pitch:], array[(r.start+k*r.step)*ax.strides[in]:], tile[1:], in, how)
			}
		}
		buffer = buffer[r.length*ax.pitch:]
	}
}

func moveRows(buffer, array view, rows int, columns []run, how movement) {
	for _, r := range columns {
		switch part := (view{array.data, array.offset + r.start, array.pitch, r.step}); {
		case r.step == 0 && how == load:
			clearRows(buffer.data[buffer.offset:], rows, r.length, buffer.pitch)
		case r.step == 0:
		case how == overwrite:
			copyRows(part, buffer, rows, r.length)
		case how == load:
			copyRows(buffer, part, rows, r.length)
		default:
			addRows(part, buffer, rows, r.length)
		}
		buffer.offset += r.length
	}
}
