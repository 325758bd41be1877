package patch

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/testutil"
)

const stride, rows = 53, 20

// scene returns a seeded plane, and overlapping patches that include its last.
func scene(seed uint64) (plane []float32, corners *Corners) {
	rng := rand.New(rand.NewPCG(seed, 0))
	plane, corners = make([]float32, rows*stride), new(Corners)
	for i := range plane {
		plane[i] = float32(rng.NormFloat64())
	}
	for k := range corners {
		corners[k] = rng.IntN(rows-Side)*stride + rng.IntN(stride-Side)
	}
	corners[3] = len(plane) - 1 - (Side-1)*(stride+1)
	return plane, corners
}

func wide(values []float32) (all []float64) {
	for _, v := range values {
		all = append(all, float64(v))
	}
	return all
}

// values lists a group's coefficients, block by block.
func (g *Group) values() (all []float64) {
	for k := range Depth {
		for row := range Side {
			at := k*Side + row
			if cpu.Kernels == cpu.AVX512 {
				at = (k%(Depth/2)*Side+row)*2 + k/(Depth/2)
			}
			all = append(all, wide(g[at/Side][at%Side*Side:][:Side])...)
		}
	}
	return all
}

func TestDistances(t *testing.T) {
	plane, _ := scene(1)
	const ref, first, bound = 3*stride + 5, 7*stride + 2, 128
	want, wantBelow := make([]float64, Span), uint32(0)
	for k := range want {
		for i := range Side * Side {
			at := i/Side*stride + i%Side
			want[k] += math.Pow(float64(plane[ref+at]-plane[first+k+at]), 2)
		}
		if want[k] < bound {
			wantBelow |= 1 << k
		}
	}
	testutil.EachFamily(t, func(t *testing.T) {
		var got [Span]float32
		if below := Distances(&got, plane, stride, ref, first, bound); below != wantBelow {
			t.Errorf("below the bound: %032b, want %032b", below, wantBelow)
		}
		testutil.Close(t, "distances", wide(got[:]), want, 1e-6)
	})
}

func TestAnalyseMatchesTheDefinition(t *testing.T) {
	plane, corners := scene(2)
	cosine := func(k, i int) float64 {
		return math.Cos(math.Pi*float64(k*(2*i+1))/(2*Side)) * math.Sqrt(float64(min(k+1, 2))/Side)
	}
	haar := func(k, i int) float64 {
		switch half := k & -k; {
		case k == 0:
			return 1 / math.Sqrt(Depth)
		case i < k-half || i >= k+half:
			return 0
		default:
			return math.Copysign(1/math.Sqrt(float64(2*half)), float64(k-i)-0.5)
		}
	}
	want := make([]float64, Depth*Side*Side)
	for n := range want {
		for k, corner := range corners {
			across := haar(n/(Side*Side), k)
			for i := 0; across != 0 && i < Side*Side; i++ {
				want[n] += across * cosine(n%Side, i/Side) * cosine(n/Side%Side, i%Side) * float64(plane[corner+i/Side*stride+i%Side])
			}
		}
	}
	testutil.EachFamily(t, func(t *testing.T) {
		var g Group
		g.Analyse(plane, stride, corners)
		testutil.Close(t, "spectrum", g.values(), want, 1e-6)
	})
}

func TestSynthesiseUndoesAnalyse(t *testing.T) {
	plane, corners := scene(3)
	window := (*Block)(plane)
	want := make([]float64, len(plane))
	for _, corner := range corners {
		for i, w := range window {
			at := corner + i/Side*stride + i%Side
			want[at] += float64(0.3 * w * plane[at])
		}
	}
	testutil.EachFamily(t, func(t *testing.T) {
		var g Group
		sum := make([]float32, len(plane))
		g.Analyse(plane, stride, corners)
		g.Synthesise(sum, stride, corners, window, 0.3)
		testutil.Close(t, "sum", wide(sum), want, 1e-6)
	})
}

func TestShrink(t *testing.T) {
	var level Block
	for i := range level {
		level[i] = float32(i+1) / 16
	}
	testutil.EachFamily(t, func(t *testing.T) {
		var noisy, pilot Group
		for seed, g := range []*Group{&noisy, &pilot} {
			plane, corners := scene(uint64(seed))
			g.Analyse(plane, stride, corners)
		}
		want, wantKept := noisy.values(), 0.0
		for i, p := range pilot.values() {
			gain := 1 / (1 + float64(level[i%len(level)])/math.Pow(p, 4))
			want[i] *= gain
			wantKept += gain * gain
		}
		testutil.Near(t, "kept", float64(noisy.Shrink(&pilot, &level)), wantKept, 1e-5)
		testutil.Close(t, "spectrum", noisy.values(), want, 1e-6)
	})
}

func TestRows(t *testing.T) {
	a, _ := scene(5)
	b, _ := scene(6)
	testutil.EachFamily(t, func(t *testing.T) {
		for _, n := range []int{1, 16, 45} {
			check := func(name string, got []float64, value func(j int) float32) {
				want := make([]float32, n+1) // The last must be left alone.
				for j := range n {
					want[j] = value(j)
				}
				testutil.Close(t, name, got, wide(want), 1e-6)
			}
			singles, doubles := make([]float32, n+1), make([]float64, n+1)
			Cover(singles[:n], a, stride, (*[Side]float32)(b))
			check("Cover", wide(singles), func(j int) (sum float32) {
				for i, tap := range b[:Side] {
					sum += tap * a[j+i*stride]
				}
				return sum
			})
			Narrow(singles[:n], a, wide(b), 2, 3)
			check("Narrow", wide(singles), func(j int) float32 { return a[j] + 3*(b[j]-2) })
			Widen(doubles[:n], wide(a), b, 3)
			check("Widen", doubles, func(j int) float32 { return a[j] + 3*b[j] })
			copy(singles[:n], a)
			AddScaled(singles[:n], 3, b)
			check("AddScaled", wide(singles), func(j int) float32 { return a[j] + 3*b[j] })
			copy(singles[:n], a)
			Normalise(singles[:n], b, 4)
			check("Normalise", wide(singles), func(j int) float32 { return a[j]/b[j] - 4 })
		}
	})
}

func TestPatchOutsideThePlanePanics(t *testing.T) {
	plane, corners := scene(4)
	corners[3]++
	defer func() {
		if recover() == nil {
			t.Error("a patch past the end was read")
		}
	}()
	new(Group).Analyse(plane, stride, corners)
}

// BenchmarkKernels counts the operations of the even-odd DCT, 50 for 8 values, and 3 for a pair in Haar's transform.
func BenchmarkKernels(b *testing.B) {
	defer func(chosen cpu.Family) { cpu.Kernels = chosen }(cpu.Kernels)
	const pixels = Side * Side
	const transform = Depth*2*Side*50 + (Depth-1)*pixels*3
	plane, corners := scene(1)
	sum, level, groups := make([]float32, len(plane)), new(Block), make([]Group, 16) // Too large for the stack.
	for i := range level {
		level[i] = 1
	}
	var distances [Span]float32
	pilot := &groups[0]
	for _, kernel := range []struct {
		name  string
		flops float64
		run   func()
	}{
		{"distances", 3 * Span * pixels, func() { Distances(&distances, plane, stride, 3, stride, 100) }},
		{"analyse", transform, func() { groups[1].Analyse(plane, stride, corners) }},
		{"shrink", 7 * Depth * pixels, func() { groups[2].Shrink(pilot, level) }},
		{"synthesise", transform + 2*Depth*pixels, func() { groups[3].Synthesise(sum, stride, corners, level, 1) }},
	} {
		for _, cpu.Kernels = range cpu.Families {
			if !cpu.Kernels.Available() {
				continue
			}
			b.Run(kernel.name+"/"+cpu.Name(), func(b *testing.B) {
				pilot.Analyse(plane, stride, corners)
				for b.Loop() {
					kernel.run()
				}
				b.ReportMetric(kernel.flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
