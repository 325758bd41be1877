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
	values map[string]string
	err    error // about the first value that was missing or malformed

	bitpix    int
	shape     []int // slowest axis first
	dataBytes float64
}

// readHeader reads the header at byte start, and returns where its data begin.
func readHeader(src *source.Source, start int64) (*header, int64, error) {
	h := &header{start: start, values: map[string]string{}}
	block := make([]byte, blockSize)
	for end := start + blockSize; ; end += blockSize {
		if _, err := io.ReadFull(src, block); err != nil {
			return nil, 0, src.Locate(err)
		}
		for card := range slices.Chunk(block, cardSize) {
			key := strings.TrimSpace(string(card[:keySize]))
			if key == "END" {
				h.measure()
				return h, end, h.err
			}
			if card[keySize] == '=' {
				value, _, _ := strings.Cut(string(card[keySize+1:]), "/")
				h.values[key] = strings.Trim(value, " '")
			}
		}
	}
}

func (h *header) fail(key string) {
	if h.err == nil {
		h.err = source.At(h.start, fmt.Errorf("the header's %s is missing or invalid: %q", key, h.values[key]))
	}
}

func (h *header) number(key string, otherwise float64) float64 {
	text, ok := h.values[key]
	if !ok {
		return otherwise
	}
	v, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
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
	h.bitpix = int(h.number("BITPIX", 0))
	if !slices.Contains([]int{8, 16, 32, 64, -32, -64}, h.bitpix) {
		h.fail("BITPIX")
	}
	for axis := h.count("NAXIS", maxAxes); axis > 0; axis-- {
		h.shape = append(h.shape, h.count("NAXIS"+strconv.Itoa(axis), math.MaxInt))
	}
	if len(h.shape) == 0 || slices.Contains(h.shape, 0) {
		h.shape = nil
		return
	}
	h.dataBytes = float64(h.bits()/8) * content.Count(h.shape)
	if _, ok := h.values["PCOUNT"]; ok {
		h.dataBytes += float64(h.count("PCOUNT", math.MaxInt))
	}
}
