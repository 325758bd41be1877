package patch

import (
	"math"
	"math/rand/v2"
	"testing"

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

func (g *Group) values() (all []float64) {
	for k := range g {
		all = append(all, wide(g[k][:])...)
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
	for _, kernel := range []func(*[Span]float32, []float32, int, int, int, float32) uint32{Distances, distances} {
		var got [Span]float32
		if below := kernel(&got, plane, stride, ref, first, bound); below != wantBelow {
			t.Errorf("below the bound: %032b, want %032b", below, wantBelow)
		}
		testutil.Close(t, "distances", wide(got[:]), want, 1e-6)
	}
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
	for _, kernel := range []func(*Group, []float32, int, *Corners){(*Group).Analyse, analyse} {
		var g Group
		kernel(&g, plane, stride, corners)
		testutil.Close(t, "spectrum", g.values(), want, 1e-6)
	}
}

func TestSynthesiseUndoesAnalyse(t *testing.T) {
	plane, corners := scene(3)
	window := (*Block)(plane)
	wantSum, wantWeights := make([]float64, len(plane)), make([]float64, len(plane))
	for _, corner := range corners {
		for i, w := range window {
			at := corner + i/Side*stride + i%Side
			wantSum[at] += float64(w * plane[at])
			wantWeights[at] += float64(w)
		}
	}
	for _, kernel := range []func(*Group, []float32, []float32, int, *Corners, *Block){(*Group).Synthesise, synthesise} {
		var g Group
		sum, weights := make([]float32, len(plane)), make([]float32, len(plane))
		g.Analyse(plane, stride, corners)
		kernel(&g, sum, weights, stride, corners, window)
		testutil.Close(t, "sum", wide(sum), wantSum, 1e-6)
		testutil.Close(t, "weights", wide(weights), wantWeights, 1e-6)
	}
}

func TestShrink(t *testing.T) {
	var noisy, pilot Group
	var level Block
	for seed, g := range []*Group{&noisy, &pilot} {
		plane, corners := scene(uint64(seed))
		g.Analyse(plane, stride, corners)
	}
	for i := range level {
		level[i] = float32(i+1) / 16
	}
	want, wantKept := noisy.values(), 0.0
	for i, p := range pilot.values() {
		gain := 1 / (1 + float64(level[i%len(level)])/math.Pow(p, 4))
		want[i] *= gain
		wantKept += gain * gain
	}
	for _, kernel := range []func(g, pilot *Group, level *Block) float32{(*Group).Shrink, shrink} {
		g := noisy
		testutil.Near(t, "kept", float64(kernel(&g, &pilot, &level)), wantKept, 1e-5)
		testutil.Close(t, "spectrum", g.values(), want, 1e-6)
	}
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
