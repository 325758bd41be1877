package scene

import "math"

// Harbour paints a city and a bridge at dusk, as rows × cols × 3 values in 0..1.
// Its stars, cables and lit windows show at a glance how sharp a picture is.
func Harbour(rows, cols int) []float64 {
	const samples = 2 // along each side of a pixel
	picture := make([]float64, 0, rows*cols*3)
	for i := range rows * cols {
		var sum colour
		for s := range samples * samples {
			x := (float64(i%cols*samples+s%samples) + 0.5) / float64(samples*cols)
			y := (float64(i/cols*samples+s/samples) + 0.5) / float64(samples*rows)
			for k, v := range harbour(x*frameWidth, y) {
				sum[k] += clamp(v) / (samples * samples)
			}
		}
		picture = append(picture, sum[:]...)
	}
	return picture
}

// The frame is 1 high, and y runs downward.
const (
	frameWidth = 4.0 / 3
	waterline  = 0.74
)

type colour [3]float64

var lamplight = colour{1, 0.86, 0.5}

// mix moves c towards d by the fraction f.
func (c colour) mix(d colour, f float64) colour {
	f = clamp(f)
	return colour{c[0] + f*(d[0]-c[0]), c[1] + f*(d[1]-c[1]), c[2] + f*(d[2]-c[2])}
}

func harbour(x, y float64) colour {
	if y < waterline {
		return shore(x, y)
	}
	if sail, ok := boat(x-0.93, y-0.93); ok {
		return sail
	}
	depth := y - waterline
	ripple := math.Sin(95*math.Sqrt(depth)+2*math.Sin(17*x+60*depth)) * (0.002 + 0.035*depth)
	return shore(x+ripple, waterline-1.5*depth).mix(colour{0.01, 0.04, 0.12}, 0.35+1.4*depth)
}

func shore(x, y float64) colour {
	if c, ok := city(x, waterline-y); ok {
		return c
	}
	if c, ok := bridge(x, waterline-y); ok {
		return c
	}
	if hills := 0.085 + 0.025*math.Sin(7*x+1) + 0.012*math.Sin(19*x) + 0.004*math.Sin(53*x); waterline-y < hills {
		return colour{0.33, 0.16, 0.33}
	}
	return sky(x, y)
}

func sky(x, y float64) colour {
	h := y / waterline
	c := colour{0.01, 0.02, 0.1}.mix(colour{0.17, 0.14, 0.42}, h*h*3).
		mix(colour{0.85, 0.33, 0.4}, math.Pow(h, 4)*2.2).mix(colour{1, 0.76, 0.38}, (h-0.68)*4.5)
	if moon := math.Hypot(x-1.06, y-0.17); moon < 0.06 {
		if math.Hypot(x-1.035, y-0.153) > 0.056 {
			return colour{1, 0.97, 0.85}
		}
		return c
	}
	const cell = 0.05 // holds at most one star
	i, j := int(x/cell), int(y/cell)
	dx, dy := x-cell*(float64(i)+0.1+0.8*hash(i, j+100)), y-cell*(float64(j)+0.1+0.8*hash(i, j+200))
	if size := hash(i, j); size > 0.5 && math.Hypot(dx, dy) < 0.0045*size*size {
		return c.mix(colour{1, 1, 1}, 1.3-2*h)
	}
	return c
}

// city reports the colour of the towers at a height above the water.
func city(x, height float64) (colour, bool) {
	for row, wall := range []colour{{0.02, 0.03, 0.08}, {0.09, 0.08, 0.2}} {
		width := 0.078 - 0.014*float64(row)
		position := (x + 0.1 + 0.03*float64(row)) / width
		tower := int(position)
		across := (position - float64(tower)) * width
		centre := x - across + width/2
		roof := (0.2 + 0.24*float64(row)) * (0.55 + 0.6*hash(tower, row+7)) * (1.1 - 4*(centre-0.27)*(centre-0.27))
		if centre > 0.62 {
			continue
		}
		if row == 1 && tower%3 == 0 && math.Abs(across-width*0.45) < 0.002 && height < roof+0.05 {
			return wall, true // a mast
		}
		if across > 0.9*width || height > roof {
			continue
		}
		column, u := math.Modf(across / (0.9 * width) * 4)
		floor, v := math.Modf((roof - height) / 0.022)
		if lit := hash(tower*8+int(column), int(floor)+50*row); lit > 0.42 && math.Abs(u-0.5) < 0.24 && v > 0.5 {
			return wall.mix(lamplight, 0.3+0.8*lit), true
		}
		return wall, true
	}
	return colour{}, false
}

// bridge reports the colour of the suspension bridge at a height above the water.
func bridge(x, height float64) (colour, bool) {
	const deck, top, pylon, span = 0.06, 0.29, 0.76, 0.44
	along := math.Mod(x-pylon+2*span, span) / span
	cable := deck + 0.03 + (top-deck-0.03)*(2*along-1)*(2*along-1)
	hanger := (math.Mod(along*14+0.5, 1) - 0.5) * span / 14
	switch {
	case x < 0.55:
		return colour{}, false
	case math.Hypot(hanger, height-deck-0.012) < 0.0045:
		return lamplight, true
	case min(along, 1-along)*span < 0.008 && height < top+0.02,
		math.Abs(height-deck) < 0.007,
		math.Abs(height-cable) < 0.002+0.004*math.Abs(2*along-1),
		math.Abs(hanger) < 0.0014 && deck < height && height < cable:
		return colour{0.05, 0.03, 0.1}, true
	}
	return colour{}, false
}

// boat reports the colour of a yacht whose mast stands at the origin.
func boat(x, y float64) (colour, bool) {
	switch {
	case 0 < y && y < 0.016 && math.Abs(x) < 0.06-y:
		return colour{0.02, 0.02, 0.05}, true
	case y < -0.005 && (0.002 < x && x < 0.4*(y+0.14) || x < -0.003 && -x < 0.42*(y+0.115)):
		return colour{0.97, 0.9, 0.82}, true
	}
	return colour{}, false
}
