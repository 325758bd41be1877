package jpeg

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

const (
	markerPrefix  = 0xff
	jfifMarker    = 0xe0
	exifMarker    = 0xe1
	profileMarker = 0xe2
	scanMarker    = 0xda

	jfifPrefix    = "JFIF\x00"
	profilePrefix = "ICC_PROFILE\x00"

	maxPayload = math.MaxUint16 - 2
)

// JFIF's units of density.
const (
	perInch       = 1
	perCentimetre = 2
)

// segments is the metadata at the start of a file.
type segments struct {
	exif []byte
	// profileParts each start with their number, from 1, and the number of parts.
	profileParts [][]byte
	dpi          [2]float64
}

// findSegments, like a viewer, passes over what is damaged.
func findSegments(file []byte) (s segments) {
	rest := file[min(2, len(file)):]
	for len(rest) >= 4 && rest[0] == markerPrefix && rest[1] != scanMarker {
		if rest[1] == markerPrefix { // padding
			rest = rest[1:]
			continue
		}
		end := min(2+int(binary.BigEndian.Uint16(rest[2:])), len(rest))
		s.add(rest[1], rest[4:max(4, end)])
		rest = rest[end:]
	}
	return s
}

func (s *segments) add(marker byte, payload []byte) {
	if b, found := bytes.CutPrefix(payload, []byte(ifd.Prefix)); found && marker == exifMarker && s.exif == nil {
		s.exif = slices.Clone(b)
	}
	if b, found := bytes.CutPrefix(payload, []byte(profilePrefix)); found && marker == profileMarker && len(b) >= 2 {
		s.profileParts = append(s.profileParts, b)
	}
	if b, found := bytes.CutPrefix(payload, []byte(jfifPrefix)); found && marker == jfifMarker && len(b) >= 7 {
		perUnit := map[byte]float64{perInch: 1, perCentimetre: 2.54}[b[2]]
		s.dpi = [2]float64{perUnit * float64(binary.BigEndian.Uint16(b[3:])), perUnit * float64(binary.BigEndian.Uint16(b[5:]))}
	}
}

// profile returns nil unless all the parts are there.
func (s *segments) profile() (whole []byte) {
	slices.SortFunc(s.profileParts, func(a, b []byte) int { return int(a[0]) - int(b[0]) })
	for i, part := range s.profileParts {
		if int(part[0]) != i+1 || int(part[1]) != len(s.profileParts) {
			return nil
		}
		whole = append(whole, part[2:]...)
	}
	return whole
}

// formatSegments returns what follows the marker that starts the file.
func formatSegments(m *content.Metadata, width, height, channels int) (b []byte) {
	add := func(marker byte, prefix string, payload []byte) {
		b = binary.BigEndian.AppendUint16(append(b, markerPrefix, marker), uint16(2+len(prefix)+len(payload)))
		b = append(append(b, prefix...), payload...)
	}
	if dpi, known := picture.DPI(m); known && min(dpi[0], dpi[1]) >= 1 && max(dpi[0], dpi[1]) <= math.MaxUint16 {
		payload := []byte{1, 2, perInch} // after the version
		for _, v := range dpi {
			payload = binary.BigEndian.AppendUint16(payload, uint16(math.Round(v)))
		}
		add(jfifMarker, jfifPrefix, append(payload, 0, 0)) // no thumbnail
	}
	if record := ifd.Fit(ifd.Refresh(m.EXIF, width, height), maxPayload-len(ifd.Prefix)); record != nil {
		add(exifMarker, ifd.Prefix, record)
	}
	if parts := slices.Collect(slices.Chunk(picture.Profile(m, channels), maxPayload-len(profilePrefix)-2)); len(parts) <= math.MaxUint8 {
		for i, part := range parts {
			add(profileMarker, profilePrefix, append([]byte{byte(i + 1), byte(len(parts))}, part...))
		}
	}
	return b
}
