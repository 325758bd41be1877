package dcfem

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/syrk"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/internal/scratch"
)

const (
	// blockWidth is the most electrodes that are solved for together, so that their rows stay in the cache.
	blockWidth = 64 - tile

	// factorBytes limits how many wavenumbers are worked on at once.
	factorBytes = 512 << 20
)

// A Solver predicts a section's readings. It is safe for concurrent use.
type Solver struct {
	Section
	mesh    *mesh
	profile *profile
	rule    []wavenumber
	probes  []probe
	terms   [][4]term // Of each reading.
	factors []float64
	spaces  scratch.List[workspace]
	fields  scratch.List[fields]
}

// A term is a multiple of the potential between two electrodes. Its pair is the
// index in the upper triangle of a table whose rows are [Solver.stride] apart.
type term struct {
	pair   int
	weight float64
}

type workspace struct{ factor, block []float64 }

// fields holds each electrode's potential, by wavenumber, node and electrode.
type fields struct{ values []float32 }

// New meshes a section, which it keeps.
func New(section Section) (*Solver, error) {
	s := &Solver{Section: section}
	nearest, farthest, reach := s.distances()
	s.rule, s.mesh = wavenumbers(nearest, farthest), newMesh(&s.Section, reach)
	s.profile = newProfile(s.mesh)
	need := 8*float64(s.profile.size)*float64(s.profile.stride) + 8*float64(len(s.Readings))*float64(s.cells()) +
		4*float64(len(s.rule))*float64(s.mesh.nodes)*float64(len(s.Electrodes))
	if limit := float64(memlimit.Bytes()); limit > 0 && need > limit {
		return nil, fmt.Errorf("%d electrodes, %d readings and %d cells need %.1f GB of memory, and there are %.1f: use larger cells, or split the line",
			len(s.Electrodes), len(s.Readings), s.cells(), need/1e9, limit/1e9)
	}
	middle := 0.0
	for _, e := range s.Electrodes {
		s.probes = append(s.probes, s.mesh.probe(e))
		middle += e.X / float64(len(s.Electrodes))
	}
	s.mesh.fill(&s.Section, point{middle, Interpolate(s.mesh.x, s.mesh.top, middle)})
	s.calibrate()
	return s, nil
}

// distances returns the range that the wavenumbers must serve, and how far the mesh must reach.
func (s *Solver) distances() (nearest, farthest, reach float64) {
	nearest, farthest = math.Inf(1), s.Depth[len(s.Depth)-1]
	polePole := false
	for _, r := range s.Readings {
		polePole = polePole || min(r[0], r[1]) < 0 && min(r[2], r[3]) < 0
		EachPair(r, func(source, receiver int, _ float64) {
			e, f := s.Electrodes[source], s.Electrodes[receiver]
			toImage := math.Hypot(e.X-f.X, s.ground(e.X)-e.Z+s.ground(f.X)-f.Z)
			nearest, farthest = min(nearest, e.Distance(f)), max(farthest, e.Distance(f), toImage)
		})
	}
	// A conductive cover carries the current far, which a potential against infinity feels in full.
	if polePole {
		farthest *= 20
	}
	return nearest, farthest, 8 * max(farthest, s.X[len(s.X)-1]-s.X[0])
}

// stride is the distance between the rows of a table with a column for each electrode.
func (s *Solver) stride() int { return roundUp(len(s.Electrodes), syrk.Cols) + syrk.Cols }

// GeometricFactors returns 1/resistance for a uniform section of 1 Ωm.
func (s *Solver) GeometricFactors() []float64 { return s.factors }

// potentials returns the table of those between the electrodes. It shows keep, concurrently, the
// fields of electrodes lo to hi-1 at the wavenumber with index w.
func (s *Solver) potentials(conductivity []float64, keep func(w, lo, hi int, b block)) []float64 {
	n, stride := len(s.Electrodes), s.stride()
	blocks := (n + blockWidth - 1) / blockWidth
	tables := make([][]float64, len(s.rule))
	var next atomic.Int32
	pool.Do(min(pool.Workers(), len(s.rule), max(factorBytes/8/s.profile.entries(), 1)), func(pool.Part) {
		space := s.spaces.Get()
		defer s.spaces.Put(space)
		for w := int(next.Add(1)) - 1; w < len(s.rule); w = int(next.Add(1)) - 1 {
			system := s.assemble(space, s.rule[w].k, conductivity)
			system.factor()
			tables[w] = make([]float64, n*stride)
			for index := range blocks {
				lo, hi := pool.Part{Index: index, Count: blocks}.Range(n)
				b, start := s.inject(space, s.probes[lo:hi])
				system.solve(b, start)
				for e, p := range s.probes {
					row := tables[w][e*stride:][lo:hi]
					for i, node := range p.nodes {
						vec.CombineHere(row, 1, row, p.weights[i], b.row(int(node))[:hi-lo])
					}
				}
				keep(w, lo, hi, b)
			}
		}
	})
	sum := make([]float64, n*stride)
	for w, table := range tables {
		vec.AddScaled(sum, s.rule[w].weight, table)
	}
	return sum
}

// zeros returns n of them, in the given memory if they fit.
func zeros(memory []float64, n int) []float64 {
	if cap(memory) < n {
		return make([]float64, n)
	}
	clear(memory[:n])
	return memory[:n]
}

func (s *Solver) assemble(space *workspace, k float64, conductivity []float64) skyline {
	space.factor = zeros(space.factor, s.profile.entries())
	values, stride := space.factor, s.profile.stride
	var a elementMatrix
	for index := range s.mesh.elements {
		e := &s.mesh.elements[index]
		e.matrix(&a, k, conductivity[e.cell])
		for i, row := range e.nodes {
			for j, col := range e.nodes {
				if col >= row {
					values[int(row)*stride+int(col)] += a[i][j]
				}
			}
		}
	}
	for i := s.mesh.nodes; i < s.profile.size; i++ {
		values[i*stride+i] = 1
	}
	return skyline{s.profile, values}
}

// inject returns a unit current for each probe, and the first node that takes any.
func (s *Solver) inject(space *workspace, probes []probe) (b block, start int) {
	stride := roundUp(tile+len(probes), syrk.Cols)
	space.block = zeros(space.block, s.profile.size*stride)
	b, start = block{stride, space.block}, s.profile.size
	for e, p := range probes {
		for i, node := range p.nodes {
			b.row(int(node))[e] += p.weights[i]
			start = min(start, int(node))
		}
	}
	return b, start
}

// resistance sums a reading's terms from a table.
func resistance(terms *[4]term, table []float64) float64 {
	return terms[0].weight*table[terms[0].pair] + terms[1].weight*table[terms[1].pair] +
		terms[2].weight*table[terms[2].pair] + terms[3].weight*table[terms[3].pair]
}

// A Solution is the readings over one model.
type Solution struct {
	// Resistances are NaN if the model's contrasts are beyond the arithmetic.
	Resistances []float64

	solver       *Solver
	conductivity []float64 // Over unit, their geometric mean, so that the fields fit float32.
	unit         float64
	fields       *fields
}

// Solve predicts the readings. It keeps the fields if one call of [Solution.Jacobian] is to follow.
func (s *Solver) Solve(conductivity []float64, forJacobian bool) *Solution {
	logUnit := 0.0
	for _, sigma := range conductivity {
		logUnit += math.Log(sigma) / float64(len(conductivity))
	}
	u := &Solution{solver: s, conductivity: slices.Clone(conductivity), unit: math.Exp(logUnit)}
	vec.Scale(u.conductivity, 1/u.unit, conductivity)

	keep := func(int, int, int, block) {}
	if forJacobian {
		if u.fields = s.fields.Get(); u.fields.values == nil {
			u.fields.values = make([]float32, len(s.rule)*s.mesh.nodes*len(s.Electrodes))
		}
		keep = func(w, lo, hi int, b block) {
			for node := range s.mesh.nodes {
				kept := u.field(w, node)[lo:hi]
				for e, v := range b.row(node)[:len(kept)] {
					kept[e] = float32(v)
				}
			}
		}
	}
	table := s.potentials(u.conductivity, keep)
	u.Resistances = make([]float64, len(s.terms))
	for i := range s.terms {
		u.Resistances[i] = resistance(&s.terms[i], table) / u.unit
	}
	return u
}

// field returns every electrode's potential at one wavenumber and node.
func (u *Solution) field(w, node int) []float32 {
	n := len(u.solver.Electrodes)
	return u.fields.values[(w*u.solver.mesh.nodes+node)*n:][:n]
}
