package png

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

const (
	signatureSize = 8
	checksumSize  = 4
	// headerEnd follows the signature and the header chunk.
	headerEnd = 33

	perMetre = 1
	// maxProfile is what JPEG's 255 segments hold, and bounds what one may unpack to.
	maxProfile = 255 << 16
)

// A chunkSieve is written a file as the decoder reads it, and keeps the chunks of
// metadata, which may come before or after the pixels.
type chunkSieve struct {
	kept map[string][]byte // with their checksums
	head []byte            // the length and name of the next chunk, so far
	name string            // of the chunk that is being kept, if any
	left int64             // bytes before the next chunk
}

func newChunkSieve() *chunkSieve { return &chunkSieve{kept: map[string][]byte{}, left: signatureSize} }

func (s *chunkSieve) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if n := min(s.left, int64(len(rest))); n > 0 {
			if s.name != "" {
				s.kept[s.name] = append(s.kept[s.name], rest[:n]...)
			}
			s.left, rest = s.left-n, rest[n:]
			continue
		}
		if s.head, rest = append(s.head, rest[0]), rest[1:]; len(s.head) < 8 {
			continue
		}
		size, name := int64(binary.BigEndian.Uint32(s.head)), string(s.head[4:])
		s.head, s.name, s.left = s.head[:0], "", size+checksumSize
		if (name == "eXIf" || name == "iCCP" || name == "pHYs") && s.kept[name] == nil && size <= maxProfile {
			s.name = name
		}
	}
	return len(p), nil
}

func (s *chunkSieve) chunk(name string) []byte {
	return s.kept[name][:max(0, len(s.kept[name])-checksumSize)]
}

func (s *chunkSieve) exif() []byte { return bytes.TrimPrefix(s.chunk("eXIf"), []byte(ifd.Prefix)) }

func (s *chunkSieve) dpi() (dpi [2]float64) {
	if b := s.chunk("pHYs"); len(b) == 9 && b[8] == perMetre {
		for i := range dpi {
			dpi[i] = float64(binary.BigEndian.Uint32(b[4*i:])) * picture.Inch
			if whole := math.Round(dpi[i]); math.Abs(dpi[i]-whole) <= picture.Inch/2 { // 300 is stored as 299.9994.
				dpi[i] = whole
			}
		}
	}
	return dpi
}

// profile returns nil for a damaged one.
func (s *chunkSieve) profile() []byte {
	_, packed, _ := bytes.Cut(s.chunk("iCCP"), []byte{0, 0}) // The name ends, and the method is deflate.
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	profile, err := io.ReadAll(io.LimitReader(r, maxProfile+1))
	if err != nil || len(profile) > maxProfile {
		return nil
	}
	return profile
}

// formatChunks returns what follows the header chunk.
func formatChunks(m *content.Metadata, width, height, channels int) (b []byte) {
	if profile := picture.Profile(m, channels); len(profile) > 0 {
		packed := bytes.NewBufferString("ICC profile\x00\x00")
		packer := zlib.NewWriter(packed)
		_, _ = packer.Write(profile) // A Buffer does not fail.
		_ = packer.Close()
		b = appendChunk(b, "iCCP", packed.Bytes())
	}
	if dpi, known := picture.DPI(m); known && max(dpi[0], dpi[1])/picture.Inch <= math.MaxInt32 {
		var data []byte
		for _, v := range dpi {
			data = binary.BigEndian.AppendUint32(data, uint32(math.Round(v/picture.Inch)))
		}
		b = appendChunk(b, "pHYs", append(data, perMetre))
	}
	if record := ifd.Refresh(m.EXIF, width, height); record != nil {
		b = appendChunk(b, "eXIf", record)
	}
	return b
}
