package tv

import "math"

func differenceGo[T Float](v, keep, x, next, squares []T, relaxation T) (moved float64) {
	for i := range v {
		gap := next[i] - x[i] - keep[i]*v[i]
		v[i] += relaxation * gap
		squares[i] += v[i] * v[i]
		moved += square(gap)
	}
	return moved
}

func shrinkGo[T Float](squares []T, threshold T) {
	for i, s := range squares {
		squares[i] = max(1-threshold/T(math.Sqrt(float64(s))), 0)
	}
}

func gatherGo[T Float](sum, before, keepBefore, after, keepAfter []T) {
	for i := range sum {
		sum[i] += (2*keepBefore[i]-1)*before[i] - (2*keepAfter[i]-1)*after[i]
	}
}

func dataGo[T Float](v, prediction, data []T, sides []uint8, share, relaxation T) (moved float64) {
	for i := range v {
		gap := prediction[i] - v[i] - share*Pull(data[i]-v[i], sides[i])
		v[i] += relaxation * gap
		prediction[i] = v[i] + 2*share*Pull(data[i]-v[i], sides[i])
		moved += square(gap)
	}
	return moved
}

// Pull returns the shortfall of a prediction under its datum, or 0 if that does not pull from there.
func Pull[T Float](shortfall T, sides uint8) T {
	if sides == FromBelow|FromAbove || sides == FromBelow && shortfall > 0 || sides == FromAbove && shortfall < 0 {
		return shortfall
	}
	return 0
}

func boundGo[T Float](v, x []T, box Box[T], scale, relaxation T) (moved float64) {
	for i := range v {
		gap := x[i] - box.Prox(v[i])
		v[i] += relaxation * gap
		x[i] = scale * (2*box.Prox(v[i]) - v[i])
		moved += square(gap)
	}
	return moved
}

func residualGo[T Float](prediction, data []T, sides []uint8) (squares, pulling float64) {
	for i, v := range prediction {
		if r := data[i] - v; sides[i] != 0 {
			squares, pulling = squares+square(r), pulling+square(Pull(r, sides[i]))
		}
	}
	return squares, pulling
}

func publishGo[T Float](x []float64, from []T, lower, upper float64) {
	for i, v := range from[:len(x)] {
		if x[i] = float64(v); x[i] < lower {
			x[i] = lower
		} else if x[i] > upper {
			x[i] = upper
		}
	}
}

func square[T Float](v T) float64 { return float64(v) * float64(v) }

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
