package spmv

import "slices"

// lineCols is the number of columns in a cache line of x.
const lineCols = 8

// A plan is the choices that hold for a whole matrix.
type plan struct {
	staged      bool
	routed      bool // x and v outgrow the cache, so panels are taken in an order that reuses them.
	byColumns   bool // Workers share Aᵀy out by columns, not by rows, in a sweep of its own.
	tileEntries int  // The size of a tiled panel, or 0 for no tiles.
	tileRows    int  // The most rows in one.
}

// survey makes the plan from a sample of row groups.
func survey(src Source, parts int, lean bool) (p plan) {
	const (
		samples = 31
		fitsL1  = 1 << 11 // columns
		fitsL2  = 1 << 15
	)
	if src.Cols <= fitsL1 || src.Rows == 0 {
		return p
	}
	var wide int
	var lines, scatteredSpans []int
	for k := range samples {
		// The odd offset keeps the samples off the edges of regular blocks.
		first := (src.Rows*k/samples + 37*k) % src.Rows &^ (rowGroup - 1)
		cols, _ := src.Entries(src.Start[first], src.Start[min(first+rowGroup, src.Rows)])
		if len(cols) == 0 || len(cols) > src.Cols/2 {
			continue
		}
		lines = lines[:0]
		for _, j := range cols {
			lines = append(lines, j/lineCols)
		}
		slices.Sort(lines)
		lines = slices.Compact(lines)
		span := lineCols * (lines[len(lines)-1] - lines[0])
		// Scattered rows share few cache lines of x with their neighbours.
		if scattered := 2*len(lines) > len(cols); scattered && span > fitsL2 {
			scatteredSpans = append(scatteredSpans, span)
		} else if !scattered && span > src.Cols/4 {
			wide++
		}
	}
	if len(scatteredSpans) > samples/2 {
		// Enough entries to use each element of x many times. Lean panels are
		// lower, since a worker needs space for a panel's rows.
		p.tileEntries, p.tileRows = 8*slices.Max(scatteredSpans), maxTileRows()
		if outgrowsSharedCache(src, parts, slices.Max(scatteredSpans)) {
			return byColumnsPlan(src, parts, lean)
		}
		if lean {
			p.tileEntries, p.tileRows = p.tileEntries/4, minTileRows
		}
	} else {
		p.staged = wide > samples/3 && src.size() >= 12*parts*src.Cols
		p.routed = p.staged && src.Cols > fitsL2
	}
	return p
}

// cut returns where the panel that starts at row first ends, and whether it is tiled.
func (p plan) cut(src Source, first, end int) (next int, tiled bool) {
	full := func(i int) bool {
		return !p.byColumns && src.full(i, min(i+rowGroup, end))
	}
	rows, entries, step := panelRows, panelEntries, rowGroup
	if p.routed {
		step *= 2 // Long rays find few cache lines in place but those of their own panel.
	}
	if tiled = p.tileEntries > 0 && !full(first); tiled {
		rows, entries = p.tileRows, p.tileEntries
	}
	next = first
	for next < end && next-first < rows && src.Start[next]-src.Start[first] < entries && (!tiled || !full(next)) {
		next = min(next+step, end)
	}
	return next, tiled
}

// full reports whether a group of rows streams through x by itself. In tiles each
// of its entries would wait for the last one's update of u.
func (s Source) full(first, end int) bool { return s.Start[end]-s.Start[first] > s.Cols/2 }
