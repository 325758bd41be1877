package spmv

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	// A panel grows by rowGroup rows until it has panelEntries entries or
	// panelRows rows. The next panel is prefetched beside it, in the L2 cache.
	rowGroup     = 8
	panelEntries = 4096
	panelRows    = 1024

	// grain is the fewest entries that repay handing to another core.
	grain = 20_000

	panelHeaderBytes = 56 + 112 // A panel and its layout's struct.
)

// Options say how a matrix is stored.
type Options struct {
	Lean    bool // Take the fewest bytes, not the least time.
	Float32 bool // Round the values to float32. Sums stay float64.
}

// New analyses a matrix and stores a copy of it.
func New(src Source, options Options) (*Matrix, error) {
	m, err := build(src, options, survey)
	if err != nil {
		return nil, err
	}
	// With many workers or few entries in a column, adding up the parts' own
	// buffers costs more than reading a second copy of the matrix.
	if !options.Lean && m.spilled() > src.size() && src.Cols < src.size() {
		flipped, err := src.Transposed()
		if err != nil {
			return nil, err
		}
		if m.transpose, err = build(flipped, Options{Lean: true, Float32: options.Float32}, survey); err != nil {
			return nil, err
		}
		m.kernel += " with transpose"
	}
	if m.spilled() > 0 && m.Bytes() > options.budget(src) {
		return build(src, options, byColumnsPlan)
	}
	return m, nil
}

// budget returns the bytes that a matrix may hold: twice those of compressed
// rows with 32-bit indices, or once if lean.
func (o Options) budget(src Source) int {
	csr := 12*src.size() + 4*src.Rows
	if o.Float32 {
		csr -= 4 * src.size()
	}
	if o.Lean {
		return csr
	}
	return 2 * csr
}

func build(src Source, options Options, choose func(src Source, parts int, lean bool) plan) (*Matrix, error) {
	work := src.size() + src.Rows
	m := &Matrix{rows: src.Rows, cols: src.Cols, options: options, parts: make([]part, pool.Parts(work, grain))}
	m.plan = choose(src, len(m.parts), options.Lean)

	firstRow := func(part int) int {
		return sort.Search(src.Rows, func(i int) bool { return src.Start[i]-src.Start[0]+i >= work*part/len(m.parts) })
	}
	errs := make([]error, len(m.parts))
	pool.Do(len(m.parts), func(share pool.Part) {
		p, first, end := &m.parts[share.Index], firstRow(share.Index), firstRow(share.Index+1)
		if options.Float32 {
			errs[share.Index] = encodePart(m, p, singleKernels, src, first, end)
		} else {
			errs[share.Index] = encodePart(m, p, doubleKernels, src, first, end)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	if !m.byColumns {
		m.assignColumns()
	}
	m.kernel = cpu.Name() + " " + m.commonestLayout()

	var largest float64
	for _, p := range m.parts {
		largest = max(largest, p.largest)
	}
	if options.Float32 && (largest > math.MaxFloat32 || largest > 0 && largest < 1e-30) {
		return nil, fmt.Errorf("entries of size %.3g do not fit float32", largest)
	}
	return m, nil
}

func encodePart[V value](m *Matrix, p *part, kernels *kernelSet[V], src Source, first, end int) error {
	e := encoder[V]{kernels: kernels, width: m.cols, staged: m.staged, lean: m.options.Lean, onlyTiles: m.byColumns}
	entries := src.Start[end] - src.Start[first] // Still to be stored.
	for _, s := range m.spans(src, first, end) {
		first, next, tiled := s.first, s.end, s.tiled
		if err := e.load(src, first, next); err != nil {
			return err
		}
		if len(e.cols) > math.MaxInt32 {
			return fmt.Errorf("rows %d to %d hold %d entries, too many for so few rows", first, next-1, len(e.cols))
		}
		if e.arena.remaining = entries * sizeOf[V](); tiled {
			// A chunk that fell just short would waste a large array, so allow for the lengths.
			e.arena.remaining += 4*entries + entries/256 + 1024
		}
		p.panels = append(p.panels, e.encode(first, tiled))
		p.tallest = max(p.tallest, next-first)
		entries -= src.Start[next] - src.Start[first]
	}
	p.panels = slices.Clone(p.panels) // Sheds the spare capacity.
	p.bytes, p.largest = e.arena.bytes+panelHeaderBytes*len(p.panels), e.largest
	return nil
}

// assignColumns lets the parts form Aᵀy at once without locks. Each owns a range
// of columns and adds to the result there directly. A panel that strays from
// that range adds to the part's own buffer, which is merged in afterwards. On a
// banded matrix only the panels next to another part do.
func (m *Matrix) assignColumns() {
	lo, rowsSoFar := 0, 0
	for i := range m.parts {
		p := &m.parts[i]
		if m.staged {
			p.buffer = stageV(m.cols) + slot(m.cols)
			continue
		}
		if len(p.panels) > 0 {
			rowsSoFar = p.panels[len(p.panels)-1].end
		}
		p.lo, p.hi = lo, m.cols
		if rowsSoFar < m.rows {
			p.hi = int(float64(m.cols) * float64(rowsSoFar) / float64(m.rows))
		}
		lo = p.hi
		p.assignSpills()
	}
}

func (p *part) assignSpills() {
	var strays []*panel
	for i := range p.panels {
		panel := &p.panels[i]
		if panel.spill = -1; panel.lo < panel.hi && (panel.lo < p.lo || panel.hi > p.hi) {
			strays = append(strays, panel)
		}
	}
	slices.SortFunc(strays, func(a, b *panel) int { return cmp.Compare(a.lo, b.lo) })
	for _, panel := range strays {
		if len(p.spills) == 0 || panel.lo > p.spills[len(p.spills)-1].hi {
			p.spills = append(p.spills, spill{lo: panel.lo, hi: panel.lo, at: p.buffer})
		}
		last := &p.spills[len(p.spills)-1]
		last.hi = max(last.hi, panel.hi)
		panel.spill, p.buffer = last.at+panel.lo-last.lo, last.at+last.hi-last.lo
	}
}

// spilled returns the total length of the parts' own buffers.
func (m *Matrix) spilled() (total int) {
	for _, p := range m.parts {
		total += p.buffer
	}
	return total
}

// commonestLayout names the layout of the most rows.
func (m *Matrix) commonestLayout() string {
	rows := map[string]int{"csr16": 0}
	for _, p := range m.parts {
		for _, panel := range p.panels {
			rows[panel.name()] += panel.end - panel.first
		}
	}
	return slices.MaxFunc(slices.Sorted(maps.Keys(rows)), func(a, b string) int { return rows[a] - rows[b] })
}
