package spectral

import "math"

// balancedSteps moves the penalties so that the next step would change each split's
// copy as much as its scaled multiplier. That is residual balancing, in no particular
// units (McCann and Wohlberg 2024). The last digits need it, most of all where limits bind.
func (a *ADMM) balancedSteps() rhos {
	const mostChange, widest = 4, 1e4
	factor := func(multiplier, copied float64) float64 {
		if multiplier+copied == 0 {
			return 1
		}
		return min(max(math.Pow(multiplier/copied, 0.25), 1.0/mostChange), mostChange)
	}
	r := a.chooseSteps(a.Weight)
	r.onEdges = min(max(a.onEdges*factor(a.current.edgeMoves()), r.onEdges/mostChange), r.onEdges*widest)
	r.onBound = min(max(a.onBound*factor(a.current.boundMoves()), r.onBound), max(r.onBound, a.Peak)*mostChange)
	r.threshold, r.onData = a.Weight/r.onEdges, min(1, math.Sqrt(r.onEdges/a.Peak))
	return r
}

// edgeMoves shares the squared gap of the split of D x between its multiplier, which
// takes it where x is flat, and its copy.
func (a *planes[T]) edgeMoves() (multiplier, copied float64) {
	for k, l := range a.lines {
		start := k * a.width()
		for axis, in := range l.joined {
			for _, ch := range a.channels {
				d, x, next := ch.differences[axis][start:], ch.x[start:], ch.x[a.next(k, axis):]
				for j := in.lo; j < in.hi; j++ {
					keep := a.keep[axis][start+j]
					if gap := float64(next[j] - x[j] - keep*d[j]); keep == 0 {
						multiplier += gap * gap
					} else {
						copied += gap * gap
					}
				}
			}
		}
	}
	return multiplier, copied
}

// boundMoves does the same for the split of x, whose multiplier takes it at a limit or a tie.
func (a *planes[T]) boundMoves() (multiplier, copied float64) {
	box := a.box(1)
	for c, ch := range a.channels {
		for _, start := range a.Model.Starts {
			for cell := start; cell < start+a.Model.Width(); cell++ {
				z := box.Prox(float64(ch.bound[cell]))
				switch gap := float64(ch.x[cell]) - z; {
				case a.ties.marks != nil && a.ties.marks[cell]:
				case z == box.Lower || z == box.Upper:
					multiplier += gap * gap
				default:
					copied += gap * gap
				}
			}
		}
		lo := 0
		for k, hi := range a.ties.ends {
			var sum, common float64
			z := a.tied[c].copies[k]
			for _, cell := range a.ties.cells[lo:hi] {
				gap := float64(ch.x[cell]) - z
				sum, multiplier = sum+gap, multiplier+gap*gap
			}
			if k > 0 && z != box.Lower && z != box.Upper { // The group can move as one.
				common = sum * sum / float64(hi-lo)
			}
			multiplier, copied = max(multiplier-common, 0), copied+common
			lo = hi
		}
	}
	return multiplier, copied
}
