package resistivity

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
)

// warnings says why a result may mislead.
func (p *problem) warnings(r Result, readings []Reading) []string {
	all := []string{r.Solve.Warning}
	if status := r.Solve.Status; status == lsq.NoiseLevel || status == lsq.Converged {
		all = []string{errorWarning(r), uniformWarning(r), p.boundWarning(r), floorWarning(r), p.electrodeWarning(r, readings)}
	}
	all = append(all, p.signWarning, reversedWarning(r))
	return slices.DeleteFunc(all, func(w string) bool { return w == "" })
}

// errorWarning tells of errors that no model reaches, and of ones beyond any sound survey's.
func errorWarning(r Result) string {
	const poor = 0.15
	switch {
	case r.Solve.Status == lsq.Converged:
		return fmt.Sprintf("the errors look too small: no model fits the readings to the stated %.2g%%, and this one leaves %.2g times that. "+
			"State larger errors or none, and check the electrodes' places, any water or bounds, and the size of the cells", 100*r.Noise, math.Sqrt(r.TrustedChiSquared))
	case r.Estimated && r.Noise > poor:
		return fmt.Sprintf("no section fits the readings to better than %.0f%%: check the electrodes' places and order, and whether the values are resistances or apparent resistivities", 100*r.Noise)
	}
	return ""
}

func uniformWarning(r Result) string {
	if slices.Max(r.Resistivity) > 1.01*slices.Min(r.Resistivity) {
		return ""
	}
	return "the result is uniform ground: the readings ask for nothing more within their errors"
}

func (p *problem) boundWarning(r Result) string {
	const near = 1.001
	held := 0
	for cell, rho := range r.Resistivity {
		if r.Resolved[cell] > 0.5 && (rho < near*p.least || near*rho > p.greatest) {
			held++
		}
	}
	if held == 0 {
		return ""
	}
	return fmt.Sprintf("%d cells are held at a bound, %.3g or %.3g Ωm, where the readings ask for more", held, p.least, p.greatest)
}

// floorWarning tells of readings that see under the grid, whose bottom layer then stands for all that is there.
func floorWarning(r Result) string {
	floor, deepest := r.Grid.Depth[len(r.Grid.Depth)-1], 0.0
	for i, depth := range r.PseudoDepths {
		if r.Errors[i] > 0 {
			deepest = max(deepest, depth)
		}
	}
	if deepest <= floor {
		return ""
	}
	return fmt.Sprintf("the readings see to a depth of %.3g m, but the model ends at %.3g m: model a greater depth", deepest, floor)
}

// electrodeWarning names the electrode with the greatest share of bad readings, if chance cannot explain it.
func (p *problem) electrodeWarning(r Result, readings []Reading) string {
	const fewest, standsOut = 5, 4
	bad := slices.Concat(r.Suspects, r.Reversed)
	uses, faults := make([]float64, len(p.electrodes)), make([]float64, len(p.electrodes))
	count := func(counts []float64, reading Reading) {
		for _, e := range reading.electrodes() {
			if e != Remote {
				counts[e]++
			}
		}
	}
	for _, reading := range readings {
		count(uses, reading)
	}
	for _, i := range bad {
		count(faults, readings[i])
	}
	worst, share := -1, max(standsOut*float64(len(bad))/float64(len(readings)), 1.0/3)
	for e, n := range faults {
		if n >= fewest && n/uses[e] > share {
			worst, share = e, n/uses[e]
		}
	}
	if worst < 0 {
		return ""
	}
	return fmt.Sprintf("%.0f of the %.0f readings with the electrode at x = %.6g m, z = %.6g m are suspect or reversed: check its contact and its place",
		faults[worst], uses[worst], p.electrodes[worst].X, p.electrodes[worst].Z+0)
}

func reversedWarning(r Result) string {
	if 20*len(r.Reversed) <= len(r.Observed) {
		return ""
	}
	return fmt.Sprintf("%d of the %d readings are left out for a negative apparent resistivity: check the order of their electrodes", len(r.Reversed), len(r.Observed))
}
