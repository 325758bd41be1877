package vecchia

import (
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// Whiten sets dst, which must not be x, to U x. That makes white noise of an x with the factored covariance.
func (v *Inverse) Whiten(dst, x []float64) {
	for i := range v.rows {
		dst[i] = v.rows[i].times(x)
	}
}

// WhitenAdjoint sets dst, which must not be y, to Uᵀ y.
func (v *Inverse) WhitenAdjoint(dst, y []float64) {
	clear(dst)
	for i := range v.rows {
		v.rows[i].addTo(dst, y[i])
	}
}

// Sample keeps at most n of the rows, drawn at random. It serves only for a Likelihood.
func (v *Inverse) Sample(n int) *Inverse {
	sample := &Inverse{points: v.points}
	for _, i := range rand.New(rand.NewPCG(3, 4)).Perm(len(v.rows))[:min(n, len(v.rows))] {
		sample.rows = append(sample.rows, v.rows[i])
	}
	return sample
}

// Likelihood returns xᵀC⁻¹x and ln det C for the factored covariance, each divided by the number of rows.
func (v *Inverse) Likelihood(x []float64) (misfit, logDet float64) {
	for i := range v.rows {
		r := &v.rows[i]
		innovation := r.times(x)
		misfit, logDet = misfit+innovation*innovation, logDet-2*math.Log(r.entries[r.n-1])
	}
	return misfit / float64(len(v.rows)), logDet / float64(len(v.rows))
}

// An Index finds the points around other places.
type Index struct{ root *tree }

// NewIndex needs at least one point.
func NewIndex(points [][3]float64) Index { return Index{newTree(rankedSites(points))} }

// A Neighbourhood is the points nearest to a place, in order of distance.
type Neighbourhood struct {
	Points           []int32
	SquaredDistances []float64

	work triangle
}

// Each calls visit with the neighbourhood of every place, in parallel. It is valid during that call.
func (x Index) Each(places [][3]float64, visit func(place int, near *Neighbourhood)) {
	pool.Do(pool.Parts(len(places), 256), func(part pool.Part) {
		var near Neighbourhood
		var s search
		for i, end := part.Range(len(places)); i < end; i++ {
			s = search{site: site{place: places[i], rank: math.MaxInt32}}
			s.visit(x.root)
			near.Points, near.SquaredDistances = s.found[:s.n], s.distances[:s.n]
			visit(i, &near)
		}
	})
}

// Place stands for a neighbourhood's own place among the indices of its points.
const Place = -1

// Krige predicts the Place from the values at the points, and returns the variance of that prediction's error.
func (n *Neighbourhood) Krige(c Entries, values []float64) (mean, variance float64) {
	var r row
	r.n = copy(r.columns[:], n.Points) + 1
	r.columns[r.n-1] = Place
	r.factor(&n.work, c, 0)
	r.n--
	own := r.entries[r.n]
	return -r.times(values) / own, 1 / (own * own)
}
