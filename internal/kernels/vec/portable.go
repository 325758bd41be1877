package vec

func dotGo(x, y []float64) float64 {
	// Four sums keep the adder's pipeline full.
	var s0, s1, s2, s3 float64
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func weightedSquaresGo(x, w []float64) (sum float64) {
	w = w[:len(x)]
	for i, v := range x {
		sum += w[i] * v * v
	}
	return sum
}

func combineGo(dst []float64, a float64, x []float64, b float64, y []float64) (squares float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i := range x {
		v := a*x[i] + b*y[i]
		dst[i] = v
		squares += v * v
	}
	return squares
}

func mulGo(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i := range x {
		dst[i] = x[i] * y[i]
	}
}

func clampGo(x []float64, lower, upper float64) {
	for i, v := range x {
		x[i] = min(max(v, lower), upper)
	}
}

func lsqrUpdateGo(x, w, v, t []float64, wv, ww, xw, vt, vv float64) (squares float64) {
	w, v, t = w[:len(x)], v[:len(x)], t[:len(x)]
	for i := range x {
		w[i] = wv*v[i] + ww*w[i]
		x[i] += xw * w[i]
		v[i] = vt*t[i] + vv*v[i]
		squares += v[i] * v[i]
	}
	return squares
}
