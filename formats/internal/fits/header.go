package fits

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

const (
	blockSize = 2880
	cardSize  = 80
	keySize   = 8
	maxAxes   = 999
)

// A header describes one unit of a file.
type header struct {
	start  int64
	cards  []card
	values map[string]string
	err    error // about the first value that was missing or malformed

	bitpix    int
	shape     []int // slowest axis first
	dataBytes float64
	// tiled is set for a compressed image, whose bitpix and shape are then those of
	// the image and not of the table that holds it.
	tiled bool
}

// readHeader reads the header at byte start, and returns where its data begin.
func readHeader(src *source.Source, start int64) (*header, int64, error) {
	h := &header{start: start, values: map[string]string{}}
	block := make([]byte, blockSize)
	for end := start + blockSize; ; end += blockSize {
		if _, err := io.ReadFull(src, block); err != nil {
			return nil, 0, src.Locate(err)
		}
		if err := src.CheckMemory(float64(end - start - blockSize)); err != nil {
			return nil, 0, source.At(start, fmt.Errorf("the header %w", err))
		}
		for line := range slices.Chunk(block, cardSize) {
			c := card(strings.TrimRight(string(line), " "))
			if c.key() == "END" {
				h.measure()
				return h, end, h.err
			}
			h.add(c)
		}
	}
}

func (h *header) add(c card) {
	h.cards = append(h.cards, c)
	if value, ok := c.value(); ok {
		h.values[c.key()] = value
	}
}

func (h *header) fail(key string) {
	if h.err == nil {
		h.err = source.At(h.start, fmt.Errorf("the header's %s is missing or invalid: %q", key, h.values[key]))
	}
}

func (h *header) number(key string, otherwise float64) float64 {
	value, ok := h.values[key]
	if !ok {
		return otherwise
	}
	v, err := text.ParseFloat(value)
	if err != nil {
		h.fail(key)
	}
	return v
}

func (h *header) count(key string, most int) int {
	n, err := strconv.Atoi(h.values[key])
	if err != nil || n < 0 || n > most {
		h.fail(key)
		return 0
	}
	return n
}

func (h *header) bits() int { return max(h.bitpix, -h.bitpix) }

func (h *header) measure() {
	h.bitpix, h.shape = h.array("")
	counted := h.shape
	if h.values["GROUPS"] == "T" && len(counted) > 1 && counted[len(counted)-1] == 0 {
		counted = counted[:len(counted)-1] // Random groups mark themselves by NAXIS1 = 0.
	}
	if len(counted) > 0 {
		words := content.Count(counted)
		if h.has("PCOUNT") && words > 0 {
			words += float64(h.count("PCOUNT", math.MaxInt))
		}
		h.dataBytes = float64(h.bits()/8) * words
		if len(counted) < len(h.shape) {
			h.dataBytes *= float64(h.count("GCOUNT", math.MaxInt))
		}
	}
	if h.tiled = h.values["ZIMAGE"] == "T" && h.values["XTENSION"] == "BINTABLE"; h.tiled {
		h.bitpix, h.shape = h.array("Z")
	}
}

// array returns the type and shape in the keys that start with prefix.
func (h *header) array(prefix string) (bitpix int, shape []int) {
	bitpix = int(h.number(prefix+"BITPIX", 0))
	if !slices.Contains([]int{8, 16, 32, 64, -32, -64}, bitpix) {
		h.fail(prefix + "BITPIX")
	}
	for axis := h.count(prefix+"NAXIS", maxAxes); axis > 0; axis-- {
		shape = append(shape, h.count(indexed(prefix+"NAXIS", axis), math.MaxInt))
	}
	return bitpix, shape
}

func indexed(key string, n int) string { return key + strconv.Itoa(n) }

func (h *header) has(key string) bool {
	_, ok := h.values[key]
	return ok
}

func (h *header) isImage() bool {
	return len(h.shape) > 0 && !slices.Contains(h.shape, 0) && (h.start == 0 || h.tiled || h.values["XTENSION"] == "IMAGE")
}
