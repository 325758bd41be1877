package png

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
	"slices"
)

// encodeGreyAlpha writes the one colour type that image/png does not, so that a
// grey picture with transparency is still grey when it is read again. The image
// is an NRGBA or NRGBA64 with equal colours.
func encodeGreyAlpha(w io.Writer, img image.Image) error {
	var pix []byte
	sampleSize := 1
	switch img := img.(type) {
	case *image.NRGBA:
		pix = img.Pix
	case *image.NRGBA64:
		pix, sampleSize = img.Pix, 2
	}
	size := img.Bounds().Size()
	var packed bytes.Buffer
	packer := zlib.NewWriter(&packed)
	const unfiltered = 0
	var line []byte
	for row := range slices.Chunk(pix, 4*sampleSize*size.X) {
		line = append(line[:0], unfiltered)
		for pixel := range slices.Chunk(row, 4*sampleSize) {
			line = append(line, pixel[2*sampleSize:]...) // blue and alpha
		}
		if _, err := packer.Write(line); err != nil {
			return err
		}
	}
	if err := packer.Close(); err != nil {
		return err
	}
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(size.X)), uint32(size.Y))
	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(header, byte(8*sampleSize), hasAlpha, 0, 0, 0))
	for data := range slices.Chunk(packed.Bytes(), 1<<20) {
		file = appendChunk(file, "IDAT", data)
	}
	_, err := w.Write(appendChunk(file, "IEND", nil))
	return err
}

func appendChunk(file []byte, name string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, name...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
