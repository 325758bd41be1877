package picture

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// A Geometry is the size of a stack of pictures.
type Geometry struct{ Pages, Height, Width, Channels int }

// GeometryOf reads f's shape as a picture or a stack. A last axis of 3 is colour
// unless f.Picture says that there is one channel.
func GeometryOf(f *content.File) (Geometry, error) {
	shape, channels := f.Array.Shape, 1
	grey := f.Picture != nil && f.Picture.Channels == 1
	if last := len(shape) - 1; last >= 2 && !grey && (shape[last] == 3 || shape[last] == 1) {
		shape, channels = shape[:last], shape[last]
	}
	if len(shape) == 2 {
		shape = []int{1, shape[0], shape[1]}
	}
	if len(shape) != 3 || len(f.Array.Data) == 0 {
		return Geometry{}, fmt.Errorf("a picture or stack is (pages ×) height × width (× 3), but the array has shape %v; use .npy", f.Array.Shape)
	}
	return Geometry{shape[0], shape[1], shape[2], channels}, nil
}

// Shape leaves out the axis of a single page or channel.
func (g Geometry) Shape() []int {
	shape := []int{g.Pages, g.Height, g.Width}
	if g.Pages == 1 {
		shape = shape[1:]
	}
	if g.Channels > 1 {
		shape = append(shape, g.Channels)
	}
	return shape
}

// StoredDepth returns the bits per sample for a format that has both integers
// (8 and 16) and floats (32 and 64).
func StoredDepth(f *content.File) int {
	depth := 32
	if f.Picture != nil && slices.Contains([]int{8, 16, 64}, f.Picture.Depth) {
		depth = f.Picture.Depth
	}
	for _, v := range f.Array.Data {
		switch {
		case math.IsNaN(v) || math.IsInf(v, 0):
			depth = max(depth, 32)
		case depth == 32 && math.Abs(v) > math.MaxFloat32:
			return 64
		}
	}
	return depth
}

// AppendSample appends v, big-endian, as an unsigned level of 8 or 16 bits or as
// a float of 32 or 64.
func AppendSample(b []byte, v float64, depth int) []byte {
	switch depth {
	case 32:
		return binary.BigEndian.AppendUint32(b, math.Float32bits(float32(v)))
	case 64:
		return binary.BigEndian.AppendUint64(b, math.Float64bits(v))
	}
	return appendLevel(b, v, depth)
}

// Word returns the unsigned integer in the 1, 2, 4 or 8 bytes of b.
func Word(b []byte, order binary.ByteOrder) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(order.Uint16(b))
	case 4:
		return uint64(order.Uint32(b))
	}
	return order.Uint64(b)
}

// Signed reads a word of so many bits as two's complement.
func Signed(word uint64, bits int) int64 { return int64(word<<(64-bits)) >> (64 - bits) }

// Float reads a word of 32 or 64 bits as floating point.
func Float(word uint64, bits int) float64 {
	if bits == 32 {
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}
