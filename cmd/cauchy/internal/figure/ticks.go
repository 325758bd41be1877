package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// tick labels v with enough digits to tell it from a neighbour a step away.
func tick(v, step float64) plot.Tick {
	digits := 6
	if steps := math.Abs(v / step); steps >= 1e4 {
		digits = int(min(math.Log10(steps)+3, 17))
	}
	if step >= 1 && math.Abs(v) < 1e7 { // as map coordinates are written
		return plot.Tick{Value: v, Label: strconv.Itoa(int(math.Round(v)))}
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', digits, 64)}
}

// roundTicks labels about five multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) []plot.Tick {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/7)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (hi-lo)/(step*factor) <= 7 {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := range 8 {
		if v := (math.Ceil(lo/step-1e-9) + float64(i)) * step; v <= hi+1e-9*step {
			ticks = append(ticks, tick(min(max(v, lo), hi), step)) // rounding may have put it just outside
		}
	}
	return ticks
}

// logTicks keeps a few labels on an axis of any span, where gonum's would
// leave a short one bare and crowd a long one.
func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return roundTicks(lo, hi)
	}
	factors := []float64{1}
	if decades < 3 {
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(lo))); power <= int(math.Ceil(math.Log10(hi))); power += 1 + int(decades/8) {
		for _, factor := range factors {
			if v := factor * math.Pow10(power); lo <= v && v <= hi {
				ticks = append(ticks, tick(v, v))
			}
		}
	}
	return ticks
}
