package operators

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/lines"
)

// A WaveletFamily is the kind of wavelet that [Wavelet] uses.
type WaveletFamily int

// Haar suits blocky arrays, and the others ever smoother ones. DaubechiesN is
// PyWavelets' dbN: it has 2N taps, and is blind to polynomials of degree under N.
const (
	Haar WaveletFamily = iota
	Daubechies2
	Daubechies3
	Daubechies4
	Daubechies6
	Daubechies8
)

var lowPasses = [...][]float64{
	Haar: {1 / math.Sqrt2, 1 / math.Sqrt2},
	Daubechies2: {
		0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037,
	},
	Daubechies3: {
		0.33267055295008263, 0.8068915093110925, 0.45987750211849154, -0.13501102001025458,
		-0.08544127388202666, 0.03522629188570953,
	},
	Daubechies4: {
		0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854,
		-0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032,
	},
	Daubechies6: {
		0.11154074335010947, 0.49462389039845306, 0.7511339080210954, 0.31525035170919763,
		-0.22626469396543983, -0.12976686756726194, 0.09750160558732304, 0.027522865530305727,
		-0.03158203931748603, 0.0005538422011614961, 0.004777257510945511, -0.0010773010853084796,
	},
	Daubechies8: {
		0.05441584224310401, 0.31287159091429995, 0.6756307362972898, 0.5853546836542067,
		-0.015829105256349306, -0.2840155429615469, 0.0004724845739132826, 0.12874742662047847,
		-0.017369301001807547, -0.044088253930794755, 0.013981027917398282, 0.008746094047405777,
		-0.004870352993451574, -0.00039174037337694705, 0.0006754494064505693, -0.00011747678412476953,
	},
}

// Wavelet returns the orthonormal wavelet transform of an array of any shape,
// with periodic borders. The adjoint is the inverse. Zero levels means as many
// as leave the longest axis about as long as the wavelet, and at least one.
//
// The result has the array's shape. A level splits each axis of length n > 1 into
// ⌈n/2⌉ approximations followed by ⌊n/2⌋ details, and the next level splits the
// corner of approximations again. If n is odd, the last sample passes unchanged
// as the last approximation.
func Wavelet(family WaveletFamily, levels int, shape ...int) (Operator, error) {
	l, err := newLattice("Wavelet", shape)
	if err != nil {
		return nil, err
	}
	if family < 0 || int(family) >= len(lowPasses) {
		return nil, fmt.Errorf("operators: Wavelet: unknown family %d; use Haar or one of the Daubechies constants", family)
	}
	low, longest := lowPasses[family], slices.Max(shape)
	if most := max(bits.Len(uint(longest-1)), 1); levels < 0 || levels > most {
		return nil, fmt.Errorf("operators: Wavelet: the shape %v allows 1 to %d levels, or 0 for the default, not %d", shape, most, levels)
	}
	if levels == 0 {
		levels = max(bits.Len(uint(longest/(len(low)-1)))-1, 1)
	}
	high := slices.Clone(low)
	slices.Reverse(high)
	for j := 1; j < len(high); j += 2 {
		high[j] = -high[j]
	}
	a, corner := &wavelet{dims: dims{l.size, l.size}}, slices.Clone(shape)
	for range levels {
		for axis, n := range corner {
			if n > 1 {
				a.steps = append(a.steps, filterBank{low, high, n}.step(lines.Along(axis, shape, corner)))
			}
		}
		for axis, n := range corner {
			corner[axis] = (n + 1) / 2
		}
	}
	return a, nil
}

type wavelet struct {
	dims
	steps []waveletStep
}

// A waveletStep is one level along one axis.
type waveletStep struct{ split, merge func(x []float64) }

func (a *wavelet) Apply(dst, x []float64) error {
	if err := a.checkApplyLengths(dst, x); err != nil {
		return err
	}
	copy(dst, x)
	for _, step := range a.steps {
		step.split(dst)
	}
	return nil
}

func (a *wavelet) Adjoint(dst, y []float64) error {
	if err := a.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	copy(dst, y)
	for _, step := range slices.Backward(a.steps) {
		step.merge(dst)
	}
	return nil
}

func (a *wavelet) SquaredColumnNorms(dst, weights []float64) error {
	return a.orthonormalColumns(dst, weights)
}
