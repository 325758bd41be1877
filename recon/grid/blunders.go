package grid

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/vecchia"
	"github.com/cauchy/cauchy/regularize"
)

const (
	// A blunder is this many standard deviations off, which chance gives to one station in 16,000.
	blunderDeviations = 4

	// witnesses is the number of stations that say how rough the field is around a suspect: about one ring.
	witnesses = 6
)

// screen checks a survey, and sets apart the stations that their neighbours belie.
func screen(survey Survey, o Options) (all, trusted stations, suspects []int, err error) {
	if all, err = newStations(survey, o.Noise); err != nil || o.LeastSquares {
		return all, all, nil, err
	}
	screening, err := regularize.ScreenScattered(survey.X, survey.Y, survey.Values, all.errors)
	if err != nil {
		return all, all, nil, err
	}
	for i, doubtful := range screening.Doubtful {
		if doubtful {
			suspects = append(suspects, i)
		}
	}
	return all, all.where(func(i int) bool { return !screening.Doubtful[i] }), suspects, nil
}

// convict returns the suspects that the prior cannot explain either. It knows of elevations, which
// the screening does not. The prior is the same everywhere, so where a suspect's neighbours are
// as hard to predict, as on a sharp peak, the limit is raised to suit them.
func (p *prior) convict(all, trusted stations, suspects []int) (blunders []int) {
	if suspects == nil {
		return nil
	}
	index, rest := vecchia.NewIndex(trusted.places), p.less(p.regional, trusted)
	surprise := func(s stations, i int, near *vecchia.Neighbourhood) float64 {
		mean, variance := near.Krige(p.entries(trusted, &s.places[i]), rest)
		miss := s.values[i] - dot(p.regional, p.plane(s.places[i])) - mean
		return math.Abs(miss) / p.scale / math.Hypot(math.Sqrt(variance), p.damping*s.errors[i])
	}
	for _, i := range suspects {
		var own float64
		var ring []int32
		var places [][3]float64
		index.Each(all.places[i:i+1], func(_ int, near *vecchia.Neighbourhood) {
			own, ring = surprise(all, i, near), slices.Clone(near.Points[:min(witnesses, len(near.Points))])
		})
		for _, j := range ring {
			places = append(places, trusted.places[j])
		}
		theirs := make([]float64, len(ring))
		index.Each(places, func(k int, near *vecchia.Neighbourhood) {
			near.Points = slices.DeleteFunc(near.Points, func(j int32) bool { return j == ring[k] })
			theirs[k] = surprise(trusted, int(ring[k]), near)
		})
		if explained := own < blunderDeviations*max(rms(theirs), 1); !explained || !p.covers(all.places[i]) {
			blunders = append(blunders, i)
		}
	}
	return blunders
}
