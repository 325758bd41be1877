// Package vecchia approximates the inverse of a covariance matrix of scattered points by
// UᵀU, with U sparse (Vecchia 1988). The points are taken in random order (Guinness 2018),
// and each row of U is the error in predicting a point from the nearest earlier ones.
package vecchia

import (
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// width is the most entries in a row: a point and its neighbours.
const width = 32

// An Inverse is UᵀU.
type Inverse struct {
	points [][3]float64
	rows   []row
}

// A row ends with its own point.
type row struct {
	n       int
	columns [width]int32
	entries [width]float64
}

// New finds each point's neighbours. The inverse is zero until it is factored.
func New(points [][3]float64) *Inverse {
	sites := rankedSites(points)
	root, v := newTree(sites), &Inverse{points, make([]row, len(points))}
	pool.Do(pool.Parts(len(sites), 256), func(part pool.Part) {
		for i, end := part.Range(len(sites)); i < end; i++ {
			s, r := search{site: sites[i]}, &v.rows[i]
			s.visit(root)
			r.n = copy(r.columns[:], s.found[:s.n]) + 1
			r.columns[s.n] = s.index
		}
	})
	return v
}

func rankedSites(points [][3]float64) []site {
	sites := make([]site, len(points))
	for i, rank := range rand.New(rand.NewPCG(1, 2)).Perm(len(points)) {
		sites[i] = site{points[i], int32(i), int32(rank)}
	}
	return sites
}

// Factor sets the inverse to that of W C W + λ. The covariance C is a function of the
// squared distance, and W is diagonal; nil weights are ones.
func (v *Inverse) Factor(covariance func(squaredDistance float64) float64, weights []float64, lambda float64) {
	v.FactorEntries(func(i, j int32) float64 {
		c := covariance(squaredDistance(v.points[i], v.points[j]))
		if weights != nil {
			c *= weights[i] * weights[j]
		}
		return c
	}, lambda)
}

// Entries gives the covariance of two points by their indices.
type Entries func(i, j int32) float64

// FactorEntries sets the inverse to that of C + λ, for any covariance C.
func (v *Inverse) FactorEntries(c Entries, lambda float64) {
	pool.Do(pool.Parts(len(v.rows), 256), func(part pool.Part) {
		var l triangle
		for i, end := part.Range(len(v.rows)); i < end; i++ {
			v.rows[i].factor(&l, c, lambda)
		}
	})
}

// A triangle is work space for the Cholesky factor of a row's block, with the reciprocals on its diagonal.
type triangle [width][width]float64

// factor sets the row to the last of that factor's inverse.
func (r *row) factor(l *triangle, c Entries, lambda float64) {
	for a, column := range r.columns[:r.n] {
		for b, other := range r.columns[:a] {
			l[a][b] = (c(column, other) - dot(l[a][:b], l[b][:b])) * l[b][b]
		}
		// No pivot is under λ but by rounding error, which must not build up.
		variance := c(column, column)
		l[a][a] = 1 / math.Sqrt(max(variance*(1+1e-9)-dot(l[a][:a], l[a][:a]), 1e-9*variance)+lambda)
	}
	r.entries = [width]float64{}
	r.entries[r.n-1] = 1
	for a := r.n - 1; a >= 0; a-- {
		r.entries[a] *= l[a][a]
		for b, entry := range l[a][:a] {
			r.entries[b] -= entry * r.entries[a]
		}
	}
}

func (r *row) times(x []float64) (sum float64) {
	for a, column := range r.columns[:r.n] {
		sum += r.entries[a] * x[column]
	}
	return sum
}

func (r *row) addTo(dst []float64, scale float64) {
	for a, column := range r.columns[:r.n] {
		dst[column] += r.entries[a] * scale
	}
}

// Apply sets dst, which must not be x, to UᵀU x.
func (v *Inverse) Apply(dst, x []float64) {
	clear(dst)
	for i := range v.rows {
		v.rows[i].addTo(dst, v.rows[i].times(x))
	}
}

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func squaredDistance(a, b [3]float64) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return x*x + y*y + z*z
}
