package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/beam"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
)

// A BeamScan is the geometry of a parallel-beam CT scan. The axis of rotation
// is the image's centre; x points right, and y up, towards row 0.
type BeamScan struct {
	// Rows and Cols are the image's size.
	Rows, Cols int

	// PixelSize is the side of a pixel. Zero means 1.
	PixelSize float64

	// Angles are the views, in radians. At angle θ the point (x, y) falls at
	// s = x cos θ + y sin θ on the detector, so at 0 the rays run along columns.
	Angles []float64

	// Detectors is the number of bins in a view.
	Detectors int

	// DetectorSize is the width of a bin. Zero means PixelSize.
	DetectorSize float64

	// DetectorOffset is the s of the detector's middle.
	DetectorOffset float64
}

// ParallelBeam returns the projector from an image, Rows × Cols, to its
// sinogram, Angles × Detectors. Each datum is the image's line integral,
// averaged over the width of a bin.
//
// The model is distance-driven (De Man and Basu, 2004): a pixel is flattened
// onto the middle of its row or column, whichever lies more across the rays, and
// shared among the bins that its shadow overlaps. No matrix is stored, and the
// adjoint, unfiltered back-projection, is exact. Rounding error is relative to
// the sum of a whole row, column or view, and one NaN spreads along it, so mark
// missing data with weights.
func ParallelBeam(scan BeamScan) (operators.Operator, error) {
	scan.PixelSize = cmp.Or(scan.PixelSize, 1)
	scan.DetectorSize = cmp.Or(scan.DetectorSize, scan.PixelSize)
	err := cmp.Or(
		imagingShape("Rows", scan.Rows, "Cols", scan.Cols),
		imagingShape("len(Angles)", len(scan.Angles), "Detectors", scan.Detectors),
		imagingPositive("PixelSize", scan.PixelSize),
		imagingPositive("DetectorSize", scan.DetectorSize),
		imagingList("Angles", scan.Angles),
		imagingFinite("DetectorOffset", scan.DetectorOffset))
	ratio := scan.PixelSize / scan.DetectorSize
	if err == nil && (ratio < 1e-6 || ratio > 1e6) {
		err = errors.New("PixelSize and DetectorSize differ over a millionfold: give them in one unit")
	}
	if err != nil {
		return nil, fmt.Errorf("geo: ParallelBeam: %w", err)
	}

	p := &beamProjector{
		rows: scan.Rows, cols: scan.Cols, bins: scan.Detectors,
		weight: scan.PixelSize * ratio, views: make([]beamView, len(scan.Angles)),
	}
	for i, angle := range scan.Angles {
		sin, cos := math.Sincos(angle)
		right, down := ratio*cos, -ratio*sin
		corner := (float64(p.bins)-right*float64(p.cols)-down*float64(p.rows))/2 - scan.DetectorOffset/scan.DetectorSize
		if math.Abs(cos) >= math.Abs(sin) {
			p.views[i] = beamView{origin: corner + down/2, along: right, across: down}
		} else {
			p.views[i] = beamView{origin: corner + right/2, along: down, across: right, byColumns: true}
		}
	}
	return operators.Func(len(p.views)*p.bins, p.rows*p.cols, p.apply, p.adjoint), nil
}

// A beamView cuts the image into lines, its rows or its columns. The place t
// pixels along line l falls origin + t·along + l·across bins along the detector.
type beamView struct {
	origin, along, across float64
	byColumns             bool
}

type beamProjector struct {
	rows, cols, bins int
	weight           float64 // A pixel's area over a bin's width.
	views            []beamView
	work             scratch.Vectors
}

// A beamPass is one product. It has a table for each row, column and view: those
// of the input hold running totals, and those of the output gather sums of them.
type beamPass struct {
	*beamProjector
	image, sinogram, tables []float64
}

// beamBlock columns are read or written together, to use whole cache lines.
const beamBlock = 32

var (
	beamTotalImage  = pool.NewLoop(beamPass.totalImage)
	beamProject     = pool.NewLoop(beamPass.project)
	beamTotalViews  = pool.NewLoop(beamPass.totalViews)
	beamBackRows    = pool.NewLoop(beamPass.backRows)
	beamBackColumns = pool.NewLoop(beamPass.backColumns)
)

func (p *beamProjector) apply(dst, x []float64) error {
	p.run(x, dst, beamTotalImage, beamProject)
	return nil
}

func (p *beamProjector) adjoint(dst, y []float64) error {
	p.run(dst, y, beamTotalViews, beamBackRows, beamBackColumns)
	return nil
}

func (p *beamProjector) run(image, sinogram []float64, stages ...*pool.Loop[beamPass]) {
	tables := p.work.Get(p.imageTables() + len(p.views)*(p.bins+beam.Padding))
	defer p.work.Put(tables)
	parts := pool.Parts(len(image)*len(p.views), imagingGrain)
	for _, stage := range stages {
		stage.Run(parts, beamPass{p, image, sinogram, *tables})
	}
}

// imageTables returns the length of the rows' and columns' tables together.
func (p *beamProjector) imageTables() int {
	return p.rows*(p.cols+beam.Padding) + p.cols*(p.rows+beam.Padding)
}

func (p *beamPass) rowTable(r int) []float64 {
	n := p.cols + beam.Padding
	return p.tables[r*n:][:n]
}

func (p *beamPass) columnTable(c int) []float64 {
	n := p.rows + beam.Padding
	return p.tables[p.rows*(p.cols+beam.Padding)+c*n:][:n]
}

func (p *beamPass) viewTable(v int) []float64 {
	n := p.bins + beam.Padding
	return p.tables[p.imageTables()+v*n:][:n]
}

func (p beamPass) totalImage(part pool.Part) float64 {
	for r, end := part.Range(p.rows); r < end; r++ {
		beam.Totals(p.rowTable(r), p.image[r*p.cols:][:p.cols], p.weight)
	}
	stride := p.rows + beam.Padding
	for first, end := part.Range(p.cols); first < end; first += beamBlock {
		width := min(beamBlock, end-first)
		block := p.columnTable(first)[:width*stride]
		for r := range p.rows {
			for c, v := range p.image[r*p.cols+first:][:width] {
				block[c*stride+r+1] = v
			}
		}
		for c := first; c < first+width; c++ {
			table := p.columnTable(c)
			beam.Totals(table, table[1:p.rows+1], p.weight)
		}
	}
	return 0
}

// project finds how much of the image lies before each edge of a bin.
func (p beamPass) project(part pool.Part) float64 {
	for v, end := part.Range(len(p.views)); v < end; v++ {
		view, sums := p.views[v], p.viewTable(v)[:p.bins+1]
		lines, table := p.rows, p.rowTable
		if view.byColumns {
			lines, table = p.cols, p.columnTable
		}
		clear(sums)
		step := 1 / view.along
		for l := range lines {
			beam.Resample(sums, table(l), -(view.origin+float64(l)*view.across)*step, step)
		}
		sign := math.Copysign(1, step)
		vec.CombineHere(p.sinogram[v*p.bins:][:p.bins], sign, sums[1:], -sign, sums[:p.bins])
	}
	return 0
}

func (p beamPass) totalViews(part pool.Part) float64 {
	for v, end := part.Range(len(p.views)); v < end; v++ {
		beam.Totals(p.viewTable(v), p.sinogram[v*p.bins:][:p.bins], p.weight/p.views[v].along)
	}
	return 0
}

// backLine finds how much of the views lies before each edge of a line's pixels.
func (p *beamPass) backLine(sums []float64, line int, byColumns bool) {
	clear(sums)
	for v, view := range p.views {
		if view.byColumns == byColumns {
			beam.Resample(sums, p.viewTable(v), view.origin+float64(line)*view.across, view.along)
		}
	}
}

func (p beamPass) backRows(part pool.Part) float64 {
	for r, end := part.Range(p.rows); r < end; r++ {
		sums := p.rowTable(r)[:p.cols+1]
		p.backLine(sums, r, false)
		vec.CombineHere(p.image[r*p.cols:][:p.cols], 1, sums[1:], -1, sums[:p.cols])
	}
	return 0
}

func (p beamPass) backColumns(part pool.Part) float64 {
	stride := p.rows + beam.Padding
	for first, end := part.Range(p.cols); first < end; first += beamBlock {
		width := min(beamBlock, end-first)
		for c := first; c < first+width; c++ {
			p.backLine(p.columnTable(c)[:p.rows+1], c, true)
		}
		block := p.columnTable(first)[:width*stride]
		for r := range p.rows {
			pixels := p.image[r*p.cols+first:][:width]
			for c := range pixels {
				pixels[c] += block[c*stride+r+1] - block[c*stride+r]
			}
		}
	}
	return 0
}
