package dcfem

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// calibrate removes the error that the elements make of a source's singularity.
//
// Over uniform ground, the potential is a primary one in closed form plus a smooth secondary
// one, which cancels the primary's flux through the terrain (Lowry, Allen and Shive 1989). Its
// ratio to the elements' own potential, for each reading, then corrects every model.
// Unlike a secondary field for each model, that keeps reciprocity and the adjoint exact, and
// holds where an electrode stands on a contact.
func (s *Solver) calibrate() {
	m, n, stride := s.mesh, len(s.Electrodes), s.stride()
	columns, rows := 2*len(m.x)-1, 2*len(m.depth)-1
	onTop := make([]float64, n*len(s.rule)*columns) // By electrode, wavenumber and column of nodes.
	size := len(s.rule) * columns
	discrete := s.potentials(vec.Fill(make([]float64, s.cells()+1), 1), func(w, lo, hi int, b block) {
		for column := range columns {
			for e, v := range b.row(int(m.node[column*rows]))[:hi-lo] {
				onTop[(lo+e)*size+w*columns+column] = v
			}
		}
	})

	exact := make([]float64, n*stride)
	pool.Do(n, func(part pool.Part) {
		primary := m.primary(s.Electrodes[part.Index])
		load := s.secondaryLoad(primary)
		for e, receiver := range s.Electrodes {
			// By reciprocity, the receiver's own field turns a load into its potential there.
			exact[part.Index*stride+e] = primary.potential(receiver) + vec.DotHere(load, onTop[e*size:][:size])
		}
	})

	s.terms, s.factors = make([][4]term, len(s.Readings)), make([]float64, len(s.Readings))
	for i, reading := range s.Readings {
		var terms []term
		var want, got, gross float64
		// The mesh's end adds a constant to each secondary potential, which cancels across a dipole.
		forward := 0.5
		if sourcePole, receiverPole := min(reading[0], reading[1]) < 0, min(reading[2], reading[3]) < 0; sourcePole && !receiverPole {
			forward = 1
		} else if receiverPole && !sourcePole {
			forward = 0
		}
		EachPair(reading, func(source, receiver int, sign float64) {
			pair := min(source, receiver)*stride + max(source, receiver)
			potential := forward*exact[source*stride+receiver] + (1-forward)*exact[receiver*stride+source]
			terms = append(terms, term{pair, sign * potential / discrete[pair]})
			want, got, gross = want+sign*potential, got+sign*discrete[pair], gross+potential
		})
		// Near a null the reading's own ratio means nothing, and each pair keeps its own.
		const mostCorrection, lostInRounding = 0.05, 1e-10
		s.factors[i] = math.Inf(1)
		if math.Abs(want) > lostInRounding*gross {
			s.factors[i] = 1 / want
			for t := 0; t < len(terms) && math.Abs(want/got-1) < mostCorrection; t++ {
				terms[t].weight = math.Copysign(want/got, terms[t].weight)
			}
		}
		copy(s.terms[i][:], terms)
	}
}

// A primary potential is Σ 1/(2·angle·r) over its poles, and Σ K₀(kr)/angle at wavenumber k.
type primary struct {
	poles []point
	angle float64
}

// primary returns the potential of a wedge for an electrode on top, and otherwise that of a half-space.
func (m *mesh) primary(e Electrode) primary {
	near := 1e-6 * e.Spacing
	top := Interpolate(m.x, m.top, e.X)
	if top-e.Z > near {
		return primary{[]point{{e.X, e.Z}, {e.X, 2*top - e.Z}}, 2 * math.Pi}
	}
	dip := func(x float64) float64 {
		i, _ := locate(m.x, x)
		return math.Atan2(m.top[i+1]-m.top[i], m.x[i+1]-m.x[i])
	}
	return primary{[]point{{e.X, top}}, math.Pi + dip(e.X+near) - dip(e.X-near)}
}

func (p primary) potential(e Electrode) (sum float64) {
	for _, pole := range p.poles {
		sum += 1 / (2 * p.angle * math.Hypot(e.X-pole.x, e.Z-pole.z))
	}
	return sum
}

// secondaryLoad returns −∫φ ∂u/∂n along the top for a primary u, by wavenumber
// and column of nodes, times the wavenumbers' weights.
func (s *Solver) secondaryLoad(p primary) []float64 {
	const mostPieces = 256
	m, table, columns := s.mesh, besselTable(), 2*len(s.mesh.x)-1
	load, logK := make([]float64, len(s.rule)*columns), make([]float64, len(s.rule))
	for w, wave := range s.rule {
		logK[w] = math.Log(wave.k)
	}
	for i := range len(m.x) - 1 {
		dx, dz := m.x[i+1]-m.x[i], m.top[i+1]-m.top[i]
		length := math.Hypot(dx, dz)
		for _, pole := range p.poles {
			x, z := m.x[i]-pole.x, m.top[i]-pole.z
			offset := z*dx - x*dz // r·n, times the length.
			foot := min(max(-(x*dx+z*dz)/(length*length), 0), 1)
			distance := math.Hypot(x+foot*dx, z+foot*dz)
			if offset == 0 || distance < 1e-5*length && len(p.poles) == 1 {
				continue // The flux runs along the top.
			}
			pieces := min(math.Ceil(2*length/distance), mostPieces)
			for piece := 0.0; piece < pieces; piece++ {
				for _, g := range gauss {
					t := (piece + g.at) / pieces
					r := math.Hypot(x+t*dx, z+t*dz)
					flux, logR, phi := g.weight/pieces*offset/(p.angle*r*r), math.Log(r), shape(t)
					for w, wave := range s.rule {
						f := wave.weight * flux * xBesselK1(table, logK[w]+logR)
						for n, v := range phi {
							load[w*columns+2*i+n] += f * v
						}
					}
				}
			}
		}
	}
	return load
}
