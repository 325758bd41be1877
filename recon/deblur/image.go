package deblur

import (
	"fmt"
	"math"
)

// An Image is a signal, a picture or a volume, in any units.
type Image struct {
	// Shape holds the length of each axis in space, such as rows and columns.
	Shape []int

	// Channels is the number of values in a pixel, 3 for colour. Zero means 1.
	Channels int

	// Data is row-major, with the channels fastest.
	Data []float64
}

func (m Image) channels() int { return max(m.Channels, 1) }

func (m Image) check() error {
	if m.Channels < 0 {
		return fmt.Errorf("deblur: the image has %d channels", m.Channels)
	}
	return checkArray("image", m.Shape, m.channels(), m.Data)
}

// checkArray checks that data is finite and fills the shape.
func checkArray(name string, shape []int, channels int, data []float64) error {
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
	for i, v := range data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("deblur: the %s holds %v at %v", name, v, position(i/channels, shape))
		}
	}
	return nil
}

// planes returns the data one channel after another, as the solver wants it.
func (m Image) planes() []float64 {
	channels := m.channels()
	if channels == 1 {
		return m.Data
	}
	pixels := len(m.Data) / channels
	planes := make([]float64, len(m.Data))
	for i, v := range m.Data {
		planes[i%channels*pixels+i/channels] = v
	}
	return planes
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
