package spmv

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// A span is the rows of a panel to be.
type span struct {
	first, end int
	tiled      bool
}

// spans cuts rows first to end-1 into panels, in the order of their multiplication.
func (p plan) spans(src Source, first, end int) (spans []span) {
	for first < end {
		next, tiled := p.cut(src, first, end)
		if s := (span{first, next, tiled}); tiled || p.staged {
			spans = append(spans, s)
		} else {
			spans = isolateFullRows(spans, src, s)
		}
		first = next
	}
	if !p.routed {
		return spans
	}
	// An entry brings about 48 bytes through the cache: itself, and its share of the lines of x and v.
	// The cache holds a bundle and the one before.
	bundles := bundle(src, spans, cpu.L2Bytes()/(2*48))
	spans = nil
	for stretch := range slices.Chunk(bundles, maxRoute) {
		spans = append(spans, route(src, stretch)...)
	}
	return spans
}

// maxRoute is the most bundles on one route, whose planning takes quadratic time.
const maxRoute = 4096

// bundle groups successive panels until they have that many entries.
func bundle(src Source, spans []span, entries int) (bundles [][]span) {
	from := 0
	for i, s := range spans {
		if src.Start[s.end]-src.Start[spans[from].first] >= entries || i == len(spans)-1 {
			bundles, from = append(bundles, spans[from:i+1]), i+1
		}
	}
	return bundles
}

// route orders bundles so that each finds much of its x and v left in the cache
// by the one before. It is the nearest-neighbour tour, by shared landmarks. In
// tomography it follows a few rays through all angles, where the order of the
// rows would cross the whole grid at each.
func route(src Source, bundles [][]span) (spans []span) {
	marks, visitors := make([][]int, len(bundles)), map[int][]int{}
	for b, panels := range bundles {
		marks[b] = landmarks(src, panels[0].first, panels[len(panels)-1].end)
		for _, line := range marks[b] {
			visitors[line] = append(visitors[line], b)
		}
	}
	done, shared := make([]bool, len(bundles)), make([]int, len(bundles))
	for range bundles {
		next := slices.Index(done, false)
		for b, n := range shared {
			if n > shared[next] && !done[b] {
				next = b
			}
		}
		spans, done[next] = append(spans, bundles[next]...), true
		clear(shared)
		for _, line := range marks[next] {
			for _, b := range visitors[line] {
				shared[b]++
			}
		}
	}
	return spans
}

// landmarks returns a sample of the cache lines of x that rows first to end-1
// read. Fibonacci hashing picks the same one line in 32 for all rows.
func landmarks(src Source, first, end int) (lines []int) {
	for i := first; i < end; i += rowGroup / 2 { // Rows between are taken to be alike.
		cols, _ := src.Entries(src.Start[i], src.Start[i+1])
		for _, j := range cols {
			if line := j / lineCols; uint32(line)*0x9e3779b9 < 1<<32/32 {
				lines = append(lines, line)
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}
