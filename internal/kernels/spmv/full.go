package spmv

import "github.com/cauchy/cauchy/internal/kernels/vec"

// A fullRow is a panel of one row, such as a constraint on the model's sum, with a
// value for each of its columns. Its products are a dot product and a vector update.
type fullRow []float64

func (r fullRow) name() string { return "full" }

func (r fullRow) forward(out, x []float64) { out[0] = vec.DotHere(r, x[:len(r)]) }

func (r fullRow) adjoint(v, y []float64) {
	v = v[:len(r)]
	vec.CombineHere(v, 1, v, y[0], r)
}

func (r fullRow) each(visit Visitor) {
	for j, v := range r {
		if v != 0 {
			visit(0, j, v)
		}
	}
}

// nearlyFull reports whether a row is a panel's worth, and takes fewer bytes with its zeros than with indices.
func nearlyFull(entries, width int) bool { return entries >= panelEntries && 5*entries > 4*width }

// isolateFullRows appends a span to spans, cut so that each nearly full row has its own.
func isolateFullRows(spans []span, src Source, s span) []span {
	if !nearlyFull(src.Start[s.end]-src.Start[s.first], src.Cols) {
		return append(spans, s)
	}
	for i := s.first; i < s.end; i++ {
		if !nearlyFull(src.Start[i+1]-src.Start[i], src.Cols) {
			continue
		}
		if s.first < i {
			spans = append(spans, span{first: s.first, end: i})
		}
		spans, s.first = append(spans, span{first: i, end: i + 1}), i+1
	}
	if s.first < s.end {
		spans = append(spans, s)
	}
	return spans
}

// encodeFullRow returns the strip as a full row, or nil if it is none or its values are float32.
func (e *encoder[V]) encodeFullRow() layout {
	if e.staged || e.rows() != 1 || sizeOf[V]() != 8 || !nearlyFull(len(e.cols), e.hi-e.lo) {
		return nil
	}
	r := fullRow(alloc[float64](&e.arena, e.hi-e.lo))
	for k, j := range e.cols {
		r[j-e.lo] = e.values[k]
	}
	return r
}
