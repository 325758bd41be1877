package points

import (
	"math"
	"slices"
)

// The background in a window is a sum of orthonormal polynomials. The plane is free, and a term
// of degree n ≥ 2 is Gaussian with a variance in proportion to roughness·n⁻⁴. The roughness
// is that with the greatest marginal likelihood (MacKay 1992): none on an empty sky, where
// the photometry is then as good as can be, and much on a galaxy.
const (
	maxDegree  = 8 // which resolves what the PSF lets through, in a window four FWHM wide
	planeTerms = 3
	quadratic  = 6 // terms
	allTerms   = (maxDegree + 1) * (maxDegree + 2) / 2

	// A roughness is the variance of a quadratic term, over that which the noise gives it.
	roughnessStep   = 10
	roughnessLevels = 10
)

// A term is the product of the polynomials of these degrees.
type term struct{ down, across int }

// A window is the neighbourhood of a source, with the background integrated out.
type window struct {
	box
	weights []float64 // inverse variances, 0 where there is no datum
	count   int       // of data
	terms   []term    // by rising degree
	used    int       // of the terms

	polynomials [maxDegree + 1][]float64
	gram        [allTerms][allTerms]float64 // of the terms, lower triangle
	factor      [allTerms][allTerms]float64
	columns     [][]float64
	products    [maxColumns][maxColumns]float64 // of the columns
	overlaps    [maxColumns][allTerms]float64   // of the columns with the terms
	weighted    []float64
}

const maxColumns = 5

func newWindow(radius int) *window {
	n := 2*radius + 1
	w := &window{box: around(0, 0, radius, radius), weights: make([]float64, n*n), weighted: make([]float64, n*n)}
	for degree := range w.polynomials {
		p := slices.Repeat([]float64{1}, n)
		for i := 0; degree > 0 && i < n; i++ {
			p[i] = w.polynomials[degree-1][i] * float64(i-radius)
		}
		for _, lower := range w.polynomials[:degree] {
			addScaled(p, -dot(p, lower), lower)
		}
		w.polynomials[degree] = make([]float64, n)
		addScaled(w.polynomials[degree], 1/math.Sqrt(dot(p, p)), p)
		for across := range degree + 1 {
			w.terms = append(w.terms, term{degree - across, across})
		}
	}
	return w
}

// pose forms the weighted products among that many terms and the columns.
func (w *window) pose(terms int, columns ...[]float64) {
	w.used, w.columns = terms, columns
	degree, n := w.terms[terms-1].across, w.cols
	for a := range terms {
		clear(w.gram[a][:a+1])
	}
	var along [maxDegree + 1][maxDegree + 1]float64
	for i := range n {
		line := w.weighted[:n]
		for a := range degree + 1 {
			for j := range line {
				line[j] = w.weights[i*n+j] * w.polynomials[a][j]
			}
			for b := range a + 1 {
				along[a][b] = dot(line, w.polynomials[b])
				along[b][a] = along[a][b]
			}
		}
		var down [allTerms]float64
		for a, s := range w.terms[:terms] {
			down[a] = w.polynomials[s.down][i]
			for b, t := range w.terms[:a+1] {
				w.gram[a][b] += down[a] * down[b] * along[s.across][t.across]
			}
		}
	}
	for c, column := range columns {
		for i, v := range column {
			w.weighted[i] = w.weights[i] * v
		}
		for d := range c + 1 {
			w.products[c][d] = dot(w.weighted, columns[d])
		}
		clear(w.overlaps[c][:])
		for i := range n {
			for a := range degree + 1 {
				along[0][a] = dot(w.weighted[i*n:][:n], w.polynomials[a])
			}
			for a, t := range w.terms[:terms] {
				w.overlaps[c][a] += w.polynomials[t.down][i] * along[0][t.across]
			}
		}
	}
}

// A reduced holds the products of the columns that are left when the background has taken its share.
type reduced struct {
	products [maxColumns][maxColumns]float64
	occam    float64 // what the background's freedom adds to −2 ln(likelihood)
}

// reduce integrates out a background whose roughness is roughnessStep^level, or a plane at level 0.
func (w *window) reduce(level int) (r reduced) {
	terms, roughness := w.used, math.Pow(roughnessStep, float64(level))
	if level == 0 {
		terms = planeTerms
	}
	for a, t := range w.terms[:terms] { // Cholesky's factorization
		prior := 1e-9 * w.gram[0][0] // for a window whose data are all in one line
		if half := float64(t.down+t.across) / 2; a >= planeTerms {
			prior = w.gram[0][0] * half * half * half * half / roughness
		}
		row := &w.factor[a]
		for b := range a {
			row[b] = (w.gram[a][b] - dot(row[:b], w.factor[b][:])) / w.factor[b][b]
		}
		pivot := max(w.gram[a][a]-dot(row[:a], row[:]), 0) + prior
		if row[a] = math.Sqrt(pivot); a >= planeTerms {
			r.occam += math.Log(pivot / prior)
		}
	}
	var shares [maxColumns][allTerms]float64
	for c := range w.columns {
		for a := range terms {
			shares[c][a] = (w.overlaps[c][a] - dot(w.factor[a][:a], shares[c][:])) / w.factor[a][a]
		}
		for d := range c + 1 {
			r.products[c][d] = w.products[c][d] - dot(shares[c][:terms], shares[d][:])
			r.products[d][c] = r.products[c][d]
		}
	}
	return r
}

// eliminate fits column c, and takes it out of all the other rows, as Gauss-Jordan elimination does.
func (r *reduced) eliminate(c int) {
	p := &r.products
	if !(p[c][c] > 0) {
		return
	}
	for a := range p {
		if a != c {
			addScaled(p[a][:], -p[a][c]/p[c][c], p[c][:])
		}
	}
}

// misfit returns the χ² of column data, after a fit of column c with a factor that is not negative.
func (r *reduced) misfit(data, c int) float64 {
	p := &r.products
	if p[data][c] <= 0 || p[c][c] <= 0 {
		return p[data][data]
	}
	return p[data][data] - p[data][c]*p[data][c]/p[c][c]
}

// likeliest returns the reduction with the least χ² + occam, and its level.
func (w *window) likeliest(chiSquared func(*reduced) float64) (best reduced, level int) {
	least := math.Inf(1)
	for try := 0; try < roughnessLevels && try <= level+2; try++ {
		r := w.reduce(try)
		if cost := chiSquared(&r) + r.occam; cost < least {
			best, level, least = r, try, cost
		}
	}
	return best, level
}

// excess returns by how much a χ² exceeds what the noise explains, as a factor of at least 1.
func (w *window) excess(chiSquared float64) float64 { return max(chiSquared/float64(w.count), 1) }
