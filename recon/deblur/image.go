package deblur

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// An Image is a signal, a picture or a volume, in any units.
type Image struct {
	// Shape holds the length of each axis in space, such as rows and columns.
	Shape []int

	// Channels is the number of values in a pixel, 3 for colour. Zero means 1.
	Channels int

	// Data is row-major, with the channels fastest. NaN marks a missing value.
	Data []float64

	// Missing, unless nil, has an entry for each pixel, true where it is unusable.
	Missing []bool

	// Black and White, unless equal, are the levels at which the sensor clips. A
	// value there says only that the scene was at least as dark, or as bright.
	Black, White float64

	// Gamma is the power that makes the values proportional to light, which is
	// what a camera blurs. Noise levels, residuals and the weight are then in units
	// of light. Zero means 1, except in a picture with 8-bit steps from a Black of 0
	// to White: there it is chosen, and noise levels stay in the picture's units.
	Gamma float64
}

const maxGamma = 5

func (m *Image) channels() int { return max(m.Channels, 1) }

// longAxes returns the number of axes along which pixels have neighbours.
func (m *Image) longAxes() (count int) {
	for _, n := range m.Shape {
		count += min(n-1, 1)
	}
	return count
}

func (m *Image) check() error {
	if m.Channels < 0 {
		return fmt.Errorf("deblur: the image has %d channels", m.Channels)
	}
	if err := checkShape("image", m.Shape, m.channels(), m.Data); err != nil {
		return err
	}
	if m.Missing != nil && len(m.Missing) != size(m.Shape) {
		return fmt.Errorf("deblur: Missing has %d entries, but the image has %d pixels", len(m.Missing), size(m.Shape))
	}
	if !(m.Black <= m.White) {
		return fmt.Errorf("deblur: the image's Black, %v, must lie below its White, %v", m.Black, m.White)
	}
	if m.Gamma != 0 && !(m.Gamma >= 1.0/maxGamma && m.Gamma <= maxGamma) {
		return fmt.Errorf("deblur: the gamma must be from %g to %d, not %v", 1.0/maxGamma, maxGamma, m.Gamma)
	}
	return nil
}

// A reading says what a datum tells about the blurred scene.
type reading uint8

const (
	missing reading = iota // nothing
	atLeast                // a lower limit: it was clipped at white
	atMost                 // an upper limit: it was clipped at black
	known                  // its value, but for noise
)

// read returns a pixel's light in one channel, and what that tells.
func (m *Image) read(pixel, channel int) (float64, reading) {
	v := m.Data[pixel*m.channels()+channel]
	switch {
	case math.IsNaN(v) || m.Missing != nil && m.Missing[pixel]:
		return math.NaN(), missing
	case m.Black < m.White && v >= m.White:
		return m.light(v), atLeast
	case m.Black < m.White && v <= m.Black:
		return m.light(v), atMost
	}
	return m.light(v), known
}

func (m *Image) linear() bool { return m.Gamma == 0 || m.Gamma == 1 }

func (m *Image) light(v float64) float64 {
	if m.linear() {
		return v
	}
	return signedPower(v, m.Gamma)
}

// encode turns an image of light into one with the given gamma.
func (m *Image) encode(gamma float64) {
	if m.Gamma = gamma; m.linear() {
		return
	}
	pool.Do(pool.Parts(len(m.Data), 1<<14), func(part pool.Part) {
		for i, end := part.Range(len(m.Data)); i < end; i++ {
			m.Data[i] = signedPower(m.Data[i], 1/gamma)
		}
	})
}

// signedPower avoids math.Pow, which takes several times as long.
func signedPower(v, power float64) float64 {
	return math.Copysign(math.Exp(power*math.Log(math.Abs(v))), v)
}

// levels sums up the values that are not missing.
type levels struct {
	least, most   float64
	count, whites int
}

func (m *Image) levels() (levels, error) {
	const grain = 1 << 16
	parts := make([]levels, pool.Parts(len(m.Data), grain))
	pool.Do(len(parts), func(part pool.Part) { parts[part.Index] = m.levelsIn(part.Range(size(m.Shape))) })
	l := parts[0]
	for _, part := range parts[1:] {
		l = levels{min(l.least, part.least), max(l.most, part.most), l.count + part.count, l.whites + part.whites}
	}
	if l.count == 0 {
		return l, errors.New("deblur: every pixel of the image is missing")
	}
	for i := 0; math.IsInf(l.least, 0) || math.IsInf(l.most, 0); i++ {
		if v, _ := m.read(i/m.channels(), i%m.channels()); math.IsInf(v, 0) {
			return l, fmt.Errorf("deblur: the image holds %v at %v; NaN marks a missing value", v, position(i/m.channels(), m.Shape))
		}
	}
	return l, nil
}

// levelsIn sums up the pixels from lo up to hi.
func (m *Image) levelsIn(lo, hi int) levels {
	l := levels{least: math.Inf(1), most: math.Inf(-1)}
	for pixel := lo; pixel < hi; pixel++ {
		for c := range m.channels() {
			v, r := m.read(pixel, c)
			if r == missing {
				continue
			}
			if v < l.least || v > l.most {
				l.least, l.most = min(l.least, v), max(l.most, v)
			}
			if l.count++; r == atLeast {
				l.whites++
			}
		}
	}
	return l
}

// unit returns the power of two just above the largest magnitude.
func (l levels) unit() float64 {
	_, exponent := math.Frexp(max(-l.least, l.most))
	return math.Ldexp(1, min(max(exponent, -1000), 1000))
}

// signed reports whether the data go further below zero than noise would take them.
func (l levels) signed(noise float64) bool { return l.least < -6*noise-1e-9*l.most }

// checkShape checks that data fills the shape.
func checkShape(name string, shape []int, channels int, data []float64) error {
	count := float64(channels) // cannot overflow
	for _, n := range shape {
		count *= float64(max(n, 0))
	}
	if len(shape) == 0 || count == 0 {
		return fmt.Errorf("deblur: the %s is empty: its shape is %v", name, shape)
	}
	if count != float64(len(data)) {
		return fmt.Errorf("deblur: the %s has %d values, but its shape %v needs %.0f", name, len(data), shape, count)
	}
	return nil
}

func size(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

// position turns a flat index into one for each axis.
func position(index int, shape []int) []int {
	at := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		at[axis], index = index%shape[axis], index/shape[axis]
	}
	return at
}
