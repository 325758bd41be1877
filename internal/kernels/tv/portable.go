package tv

import "math"

func differenceGo(v, keep, x, next, squares []float64, relaxation float64) (moved float64) {
	for i := range v {
		gap := next[i] - x[i] - keep[i]*v[i]
		v[i] += relaxation * gap
		squares[i] += v[i] * v[i]
		moved += gap * gap
	}
	return moved
}

func shrinkGo(squares []float64, threshold float64) {
	for i, s := range squares {
		squares[i] = max(1-threshold/math.Sqrt(s), 0)
	}
}

func gatherGo(sum, before, keepBefore, after, keepAfter []float64) {
	for i := range sum {
		sum[i] += (2*keepBefore[i]-1)*before[i] - (2*keepAfter[i]-1)*after[i]
	}
}

func dataGo(v, prediction, data []float64, sides []uint8, share, relaxation float64) (moved float64) {
	for i := range v {
		gap := prediction[i] - v[i] - share*Pull(data[i]-v[i], sides[i])
		v[i] += relaxation * gap
		prediction[i] = v[i] + 2*share*Pull(data[i]-v[i], sides[i])
		moved += gap * gap
	}
	return moved
}

// Pull returns the shortfall of a prediction under its datum, or 0 if that does not pull from there.
func Pull(shortfall float64, sides uint8) float64 {
	if sides == FromBelow|FromAbove || sides == FromBelow && shortfall > 0 || sides == FromAbove && shortfall < 0 {
		return shortfall
	}
	return 0
}

func boundGo(v, x []float64, box Box, scale, relaxation float64) (moved float64) {
	for i := range v {
		gap := x[i] - box.Prox(v[i])
		v[i] += relaxation * gap
		x[i] = scale * (2*box.Prox(v[i]) - v[i])
		moved += gap * gap
	}
	return moved
}

func ascendGo(y, x, next, squares []float64, sigma float64) {
	for i := range y {
		y[i] += sigma * (next[i] - x[i])
		squares[i] += y[i] * y[i]
	}
}

func limitGo(squares []float64, radius float64) {
	for i, s := range squares {
		squares[i] = radius / max(math.Sqrt(s), radius)
	}
}

func divergeGo(sum, before, after []float64) {
	for i := range sum {
		sum[i] += after[i] - before[i]
	}
}

func settleGo(x, v, divergence []float64, step, lower, upper float64) (moved float64) {
	for i, old := range x {
		x[i] = min(max(v[i]+step*divergence[i], lower), upper)
		moved += (x[i] - old) * (x[i] - old)
	}
	return moved
}
