package potential

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// resolved estimates how far the data decide each cell, from 0 to 1, without a solve.
//
// A field tells a source's depth by the width of its anomaly, so the stations must see its
// flanks. The estimate is the share of the cell's flux that crosses surveyed ground and is not
// taken for the regional field, times the Wiener gain t²/(1 + t²). There t is the
// change, in units of the noise, that moving the model's main mass by a quarter of
// that depth would make in the data.
func (m *mesh) resolved(model, weights []float64, noise, height float64, regional bool) []float64 {
	surveyed, area := m.surveyed()
	squares := 0.0
	for _, w := range weights {
		squares += w * w
	}
	// The integral of (∂g/∂z)² over the ground is G²M²·3π/(4z⁴) for a point, and G²M²·π/z³ for a line.
	signal := m.physics.Constant * m.mainMass(model) / 4 * math.Sqrt(squares/area) / max(noise, math.SmallestNonzeroFloat64)
	at := func(depth float64) []float64 {
		t := signal * math.Sqrt(3*math.Pi/4) / depth
		powers := 4.0 // That integral is over kⁿ⁻¹exp(−2kz), and a dipole's k² multiplies it by n(n + 1)/(2z)².
		if m.Y == nil {
			t, powers = signal*math.Sqrt(math.Pi/depth), 3
		}
		if m.physics.Dipolar {
			t *= math.Sqrt(powers*(powers+1)) / (2 * depth)
		}
		shares := m.fluxShares(surveyed, depth)
		for j, share := range shares {
			if lost := 1 - share; regional {
				// Under a disc of stations, this much of the flux is level with the rim's.
				share *= 1 - lost*(1+lost)/2
			}
			shares[j] = min(max(share/(1+1/(t*t)), 0), 1)
		}
		return shares
	}

	// The cells' depths vary with the ground, so they are interpolated in a table.
	const step = 1.4
	first, resolved := (m.X[1]-m.X[0])/4, make([]float64, m.cells())
	var table [][]float64
	for j := range resolved {
		if depth := m.depth(j); depth >= 0 {
			level, rest := math.Modf(max(math.Log((depth+height)/first), 0) / math.Log(step))
			for len(table) < int(level)+2 {
				table = append(table, at(first*math.Pow(step, float64(len(table)))))
			}
			column := j % len(m.ground)
			resolved[j] = (1-rest)*table[int(level)][column] + rest*table[int(level)+1][column]
		}
	}
	return resolved
}

// mainMass returns that of the cells with over half the strongest contrast. A section's is for each metre along y.
func (m *mesh) mainMass(model []float64) (mass float64) {
	half := max(slices.Max(model), -slices.Min(model)) / 2
	for j, v := range model {
		if layer := j / len(m.ground); math.Abs(v) > half {
			mass += math.Abs(v) * (m.Z[layer] - m.Z[layer+1])
		}
	}
	return mass * m.columnArea()
}

func (m *mesh) columnArea() float64 {
	if m.Y == nil {
		return m.X[1] - m.X[0]
	}
	return (m.X[1] - m.X[0]) * (m.Y[1] - m.Y[0])
}

// surveyed has 1 for each column within the stations' extent that is no more than one and a half
// mean spacings from one of them, which leaves out only true gaps. It also returns their area.
func (m *mesh) surveyed() (surveyed *mat.Dense, area float64) {
	x, y := newSpan(m.Stations, 0), newSpan(m.Stations, 1)
	places := float64(len(Distinct(m.Stations)))
	reach := 3 * x.length / places // Gaps along a line vary more.
	if m.Y != nil {
		reach = 1.5 * math.Sqrt(x.length*y.length/places)
	}
	columns := func(edges []float64, s span, at float64) (first, last int) {
		if edges == nil {
			return 0, 0
		}
		index := func(v float64) int { return min(max(int((v-edges[0])/(edges[1]-edges[0])), 0), len(edges)-2) }
		return index(max(at-reach, s.first)), index(min(at+reach, s.first+s.length))
	}
	surveyed = mat.NewDense(max(len(m.Y)-1, 1), len(m.X)-1, nil)
	for _, s := range m.Stations {
		west, east := columns(m.X, x, s[0])
		for row, north := columns(m.Y, y, s[1]); row <= north; row++ {
			for column := west; column <= east; column++ {
				surveyed.Set(row, column, 1)
			}
		}
	}
	return surveyed, mat.Sum(surveyed) * m.columnArea()
}

// fluxShares returns, for a source at that depth in each column, the angle that the surveyed
// ground fills, as a share of the whole sky.
func (m *mesh) fluxShares(surveyed *mat.Dense, depth float64) []float64 {
	if m.Y != nil {
		depth *= 0.75 // The product of two plane angles is then within 0.02 of a square's solid angle.
	}
	shares := mat.DenseCopyOf(surveyed)
	rows, columns := shares.Dims()
	spread(shares.RawMatrix().Data, columns, (m.X[1]-m.X[0])/depth)
	if m.Y != nil {
		turned := mat.DenseCopyOf(shares.T())
		spread(turned.RawMatrix().Data, rows, (m.Y[1]-m.Y[0])/depth)
		shares.Copy(turned.T())
	}
	return shares.RawMatrix().Data
}

// spread convolves each line of n cells with the angle that a cell, of the given width in
// depths, fills. It sums by parts, so only changes along the line cost anything.
func spread(lines []float64, n int, width float64) {
	beyond := make([]float64, 2*n) // The angle from an edge to each cell's centre, over π.
	for k := range beyond {
		beyond[k] = math.Atan((float64(k-n)+0.5)*width) / math.Pi
	}
	sum := make([]float64, n)
	for line := range slices.Chunk(lines, n) {
		clear(sum)
		for edge := range n + 1 {
			change := 0.0
			if edge < n {
				change = line[edge]
			}
			if edge > 0 {
				change -= line[edge-1]
			}
			if change != 0 {
				floats.AddScaled(sum, change, beyond[n-edge:][:n])
			}
		}
		copy(line, sum)
	}
}
