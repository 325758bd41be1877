package dcfem

import "math"

const elementNodes = 9

type point struct{ x, z float64 }

type elementMatrix [elementNodes][elementNodes]float64

// An element is a quadrilateral with vertical sides and biquadratic shape functions φ.
type element struct {
	nodes           [elementNodes]int32
	cell            int
	left, right     float64
	stiffness, mass elementMatrix // ∫∇φᵢ·∇φⱼ and ∫φᵢφⱼ
	far             []farSide
}

// A farSide lies on the mesh's outer boundary, where the potential falls off as that of a
// point source at distance r: ∂u/∂n = −k K₁(kr)/K₀(kr) cos θ u (Dey and Morrison 1979).
type farSide struct {
	nodes     [3]int
	r         float64
	projected float64 // Its length times cos θ.
}

// A quadrature is a rule on 0..1.
type quadrature []struct{ at, weight float64 }

var gauss = quadrature{{0.5 - math.Sqrt(0.15), 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + math.Sqrt(0.15), 5.0 / 18}}

// blended mixes Gauss's rule with Lobatto's (Ainsworth and Wajid 2010). With Gauss's alone, a
// point source leaves a ripple that is still 5% two elements away. Their share of ⅔ for
// Lobatto's is best for smooth fields and 1 for the ripple; ⅚ was fitted by bench/resistivity.
var blended = func() quadrature {
	const share = 5.0 / 6
	rule := quadrature{{0, share / 6}, {0.5, share*4/6 + (1-share)*gauss[1].weight}, {1, share / 6}, gauss[0], gauss[2]}
	rule[3].weight *= 1 - share
	rule[4].weight *= 1 - share
	return rule
}()

// shape returns the quadratics that are 1 at t = 0, ½ and 1.
func shape(t float64) [3]float64 {
	return [3]float64{(1 - t) * (1 - 2*t), 4 * t * (1 - t), t * (2*t - 1)}
}

func shapeSlope(t float64) [3]float64 { return [3]float64{4*t - 3, 4 - 8*t, 4*t - 1} }

// integrate finds the matrices, given the top and bottom corners on the left and on the right.
func (e *element) integrate(c [2][2]point) {
	width := c[1][0].x - c[0][0].x
	rule := blended
	if c[0][0] == c[0][1] || c[1][0] == c[1][1] {
		rule = gauss // A triangle's gradients are singular at its tip.
	}
	for _, s := range rule {
		height := (1-s.at)*(c[0][0].z-c[0][1].z) + s.at*(c[1][0].z-c[1][1].z)
		for _, t := range rule {
			rise := (1-t.at)*(c[1][0].z-c[0][0].z) + t.at*(c[1][1].z-c[0][1].z)
			along, down, dAlong, dDown := shape(s.at), shape(t.at), shapeSlope(s.at), shapeSlope(t.at)
			var phi, dx, dz [elementNodes]float64
			for n := range phi {
				phi[n], dz[n] = along[n/3]*down[n%3], -along[n/3]*dDown[n%3]/height
				dx[n] = (dAlong[n/3]*down[n%3] - rise*dz[n]) / width
			}
			area := s.weight * t.weight * width * height
			for i := range phi {
				for j := range phi {
					e.stiffness[i][j] += area * (dx[i]*dx[j] + dz[i]*dz[j])
					e.mass[i][j] += area * (phi[i] * phi[j])
				}
			}
		}
	}
}

func (e *element) addFarSide(nodes [3]int, p, q, centre point) {
	x, z := (p.x+q.x)/2-centre.x, (p.z+q.z)/2-centre.z
	r := math.Hypot(x, z)
	e.far = append(e.far, farSide{nodes, r, math.Abs(x*(q.z-p.z)-z*(q.x-p.x)) / r})
}

// matrix sets a to the element's share of the system at wavenumber k.
func (e *element) matrix(a *elementMatrix, k, conductivity float64) {
	for i := range a {
		for j := range a[i] {
			a[i][j] = conductivity * (e.stiffness[i][j] + k*k*e.mass[i][j])
		}
	}
	sideMass := [3][3]float64{{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}} // In thirtieths.
	for _, side := range e.far {
		k0, k1 := scaledBesselK(k * side.r)
		leak := conductivity * k * k1 / k0 * side.projected / 30
		for i, row := range side.nodes {
			for j, col := range side.nodes {
				a[row][col] += leak * sideMass[i][j]
			}
		}
	}
}

// factor replaces the upper triangle by R, where RᵀR is the matrix. A pivot
// that is lost in rounding error leaves a row of zeros.
func (a *elementMatrix) factor() {
	for i := range a {
		row, scale := &a[i], 0.0
		if row[i] > 0 {
			scale = 1 / math.Sqrt(row[i])
		}
		for j := i; j < elementNodes; j++ {
			row[j] *= scale
		}
		for below := i + 1; below < elementNodes; below++ {
			for j := below; j < elementNodes; j++ {
				a[below][j] -= row[below] * row[j]
			}
		}
	}
}
