package scene

import "math"

// A Smear is a blur that varies over the frame, as a sum of warped copies of the scene. For a place
// from the frame's centre, in half diagonals, it lists how far each copy is moved there, in pixels.
type Smear func(y, x float64) [][2]float64

// Roll is a shaken camera that also turns about its axis, so far that a corner moves by turn pixels.
func Roll(shift, turn float64) Smear {
	const copies = 48
	var poses [copies][3]float64
	var mean [3]float64
	for i := range poses {
		t := (float64(i) + 0.5) / copies
		poses[i] = [3]float64{shift / 2 * math.Sin(5*t), shift * t * t, turn * (t + 0.1*math.Sin(7*t))}
		for k, v := range poses[i] {
			mean[k] += v / copies
		}
	}
	return func(y, x float64) [][2]float64 {
		moves := make([][2]float64, copies)
		for i, p := range poses {
			angle := p[2] - mean[2]
			moves[i] = [2]float64{p[0] - mean[0] + angle*x, p[1] - mean[1] - angle*y}
		}
		return moves
	}
}

// CurvedField is a lens whose circle of confusion has one radius at the centre and another in the corners.
// Each copy is the view through one point of the pupil.
func CurvedField(centre, corner float64) Smear {
	const copies = 160
	var pupil [copies][2]float64
	for i := range pupil {
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		r := math.Sqrt((float64(i) + 0.5) / copies)
		pupil[i] = [2]float64{r * sin, r * cos}
	}
	return func(y, x float64) [][2]float64 {
		moves, radius := make([][2]float64, copies), centre+(corner-centre)*(y*y+x*x)
		for i, p := range pupil {
			moves[i] = [2]float64{radius * p[0], radius * p[1]}
		}
		return moves
	}
}

func (s Smear) at(y, x float64, rows, cols int) [][2]float64 {
	half := math.Hypot(float64(rows), float64(cols)) / 2
	return s((y-float64(rows-1)/2)/half, (x-float64(cols-1)/2)/half)
}

// around visits the four pixels around a place, with their bilinear weights.
func around(y, x float64, visit func(i, j int, weight float64)) {
	i, j := math.Floor(y), math.Floor(x)
	visit(int(i), int(j), (1-y+i)*(1-x+j))
	visit(int(i), int(j)+1, (1-y+i)*(x-j))
	visit(int(i)+1, int(j), (y-i)*(1-x+j))
	visit(int(i)+1, int(j)+1, (y-i)*(x-j))
}

// Blur returns a frame of rows×cols, blurred and sharp. The scene has a margin around that, wider than any move.
func (s Smear) Blur(scene []float64, rows, cols, margin int) (blurred, sharp []float64) {
	width := cols + 2*margin
	channels := len(scene) / ((rows + 2*margin) * width)
	blurred = make([]float64, rows*cols*channels)
	for pixel := range rows * cols {
		y, x, out := pixel/cols, pixel%cols, blurred[pixel*channels:][:channels]
		sharp = append(sharp, scene[((y+margin)*width+x+margin)*channels:][:channels]...)
		moves := s.at(float64(y), float64(x), rows, cols)
		for _, m := range moves {
			around(float64(y+margin)-m[0], float64(x+margin)-m[1], func(i, j int, weight float64) {
				for c := range out {
					out[c] += weight * scene[(i*width+j)*channels+c] / float64(len(moves))
				}
			})
		}
	}
	return blurred, sharp
}

// PSFs returns those at the centres of down×across equal regions of the frame, each side×side.
func (s Smear) PSFs(rows, cols, down, across, side int) []float64 {
	psfs := make([]float64, down*across*side*side)
	centre := func(i, count, n int) float64 { return (float64(i)+0.5)*float64(n)/float64(count) - 0.5 }
	for node := range down * across {
		moves := s.at(centre(node/across, down, rows), centre(node%across, across, cols), rows, cols)
		for _, m := range moves {
			around(float64(side/2)+m[0], float64(side/2)+m[1], func(i, j int, weight float64) {
				psfs[(node*side+i)*side+j] += weight / float64(len(moves))
			})
		}
	}
	return psfs
}
