package jpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	// stripPixels keeps a strip's count of coding units within a restart interval's 16 bits.
	stripPixels = 1 << 20
	longestSide = 1<<16 - 1

	frameMarker, restartMarker, intervalMarker = 0xc0, 0xd0, 0xdd
)

// encode writes a picture. A large one is coded in strips on all cores, and they are
// joined by restart markers (ITU T.81, B.2.4.4), which changes no pixel.
func encode(w io.Writer, img image.Image) error {
	options, size, unit := &jpeg.Options{Quality: quality}, img.Bounds().Size(), 16
	switch m := img.(type) {
	case *image.Gray:
		unit = 8
	case *image.NRGBA: // It is opaque, and the encoder has a quick path for the same bytes as RGBA.
		img = (*image.RGBA)(m)
	}
	across := (size.X + unit - 1) / unit
	down := stripPixels / (across * unit * unit)
	whole, cuts := img.(interface {
		SubImage(image.Rectangle) image.Image
	})
	if !cuts || size.Y <= down*unit || max(size.X, size.Y) > longestSide {
		return jpeg.Encode(w, img, options)
	}
	strips := make([]bytes.Buffer, (size.Y+down*unit-1)/(down*unit))
	errs := make([]error, len(strips))
	pool.Do(len(strips), func(part pool.Part) {
		top := part.Index * down * unit
		errs[part.Index] = jpeg.Encode(&strips[part.Index], whole.SubImage(image.Rect(0, top, size.X, top+down*unit)), options)
	})
	if err := errors.Join(errs...); err != nil {
		return err
	}

	first := strips[0].Bytes()
	frame, _ := findSegment(first, frameMarker)
	scan, data := findSegment(first, scanMarker)
	binary.BigEndian.PutUint16(first[frame+5:], uint16(size.Y))
	interval := binary.BigEndian.AppendUint16([]byte{0xff, intervalMarker, 0, 4}, uint16(across*down))
	_, err := w.Write(slices.Concat(first[:scan], interval, first[scan:data]))
	for k := 0; k < len(strips) && err == nil; k++ {
		strip := strips[k].Bytes()
		if k < len(strips)-1 {
			strip[len(strip)-1] = restartMarker + byte(k%8) // It was the end of the image.
		}
		_, err = w.Write(strip[data:])
	}
	return err
}

// findSegment returns the start and end of a segment that the encoder is known to write.
func findSegment(file []byte, marker byte) (start, end int) {
	for end = 2; file[start+1] != marker; {
		start, end = end, end+2+int(binary.BigEndian.Uint16(file[end+2:]))
	}
	return start, end
}
