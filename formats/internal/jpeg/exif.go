package jpeg

import (
	"bytes"
	"encoding/binary"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// findOrientation looks through the segments at the start of a file. Like a
// viewer, it takes a picture with damaged metadata to be upright.
func findOrientation(file []byte) picture.Orientation {
	const markerPrefix, exifMarker, scanMarker = 0xff, 0xe1, 0xda
	rest := file[min(2, len(file)):]
	for len(rest) >= 4 && rest[0] == markerPrefix && rest[1] != scanMarker {
		if rest[1] == markerPrefix { // padding
			rest = rest[1:]
			continue
		}
		end := min(2+int(binary.BigEndian.Uint16(rest[2:])), len(rest))
		if tiff, found := bytes.CutPrefix(rest[4:max(4, end)], []byte("Exif\x00\x00")); found && rest[1] == exifMarker {
			return orientationTag(tiff)
		}
		rest = rest[end:]
	}
	return picture.Upright
}

// orientationTag searches the first directory of EXIF's embedded TIFF structure.
func orientationTag(tiff []byte) picture.Orientation {
	const headerSize, entrySize, tag, longType = 8, 12, 0x0112, 4
	if len(tiff) < headerSize {
		return picture.Upright
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := order.Uint32(tiff[4:])
	if int64(directory)+2 > int64(len(tiff)) {
		return picture.Upright
	}
	count, entries := order.Uint16(tiff[directory:]), tiff[directory+2:]
	for ; count > 0 && len(entries) >= entrySize; count, entries = count-1, entries[entrySize:] {
		if order.Uint16(entries) != tag {
			continue
		}
		if order.Uint16(entries[2:]) == longType {
			return picture.Orientation(order.Uint32(entries[8:]))
		}
		return picture.Orientation(order.Uint16(entries[8:]))
	}
	return picture.Upright
}
