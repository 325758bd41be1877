package fits

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// A table is a binary table (FITS 4.0, §7.3), held in memory.
type table struct {
	rows, width int
	cells, heap []byte
	columns     map[string]*column
}

// A column holds numbers of one kind, in its cells or in the heap.
type column struct {
	offset  int
	kind    byte
	pointer int // the bytes of a cell's count and of its offset in the heap, or 0
}

var (
	columnForm = regexp.MustCompile(`^(\d{0,9})([PQ]?)([LXBIJKAEDCM])`)
	kindBits   = map[byte]int{'L': 8, 'X': 1, 'B': 8, 'I': 16, 'J': 32, 'K': 64, 'A': 8, 'E': 32, 'D': 64, 'C': 64, 'M': 128}
)

// readTable reads the data that follow h, whose size the caller has checked.
func readTable(src *source.Source, h *header) (*table, error) {
	const maxFields = 999
	t := &table{width: h.count("NAXIS1", math.MaxInt), rows: h.count("NAXIS2", math.MaxInt), columns: map[string]*column{}}
	offset := int64(0)
	for i := range h.count("TFIELDS", maxFields) {
		key := indexed("TFORM", i+1)
		form := columnForm.FindStringSubmatch(strings.ToUpper(h.values[key]))
		if form == nil {
			h.fail(key)
			break
		}
		repeat, err := strconv.ParseInt(form[1], 10, 64)
		if err != nil {
			repeat = 1
		}
		c := &column{offset: int(offset), kind: form[3][0], pointer: map[string]int{"P": 4, "Q": 8}[form[2]]}
		if c.pointer > 0 {
			offset += repeat * 2 * int64(c.pointer)
		} else {
			offset += (repeat*int64(kindBits[c.kind]) + 7) / 8
		}
		if repeat > 0 && strings.IndexByte("BIJKED", c.kind) >= 0 {
			t.columns[strings.ToUpper(h.values[indexed("TTYPE", i+1)])] = c
		}
	}
	if h.err != nil {
		return nil, h.err
	}
	cells := float64(t.rows) * float64(t.width)
	heapAt := h.number("THEAP", cells)
	if offset != int64(t.width) || cells == 0 || heapAt < cells || heapAt > h.dataBytes {
		return nil, source.At(h.start, errors.New("the table's columns, rows and heap do not add up"))
	}
	data := make([]byte, int(h.dataBytes))
	if _, err := io.ReadFull(src, data); err != nil {
		return nil, src.Locate(err)
	}
	t.cells, t.heap = data[:int(cells)], data[int(heapAt):]
	return t, nil
}

func (c *column) size() int     { return kindBits[c.kind] / 8 }
func (c *column) isFloat() bool { return c.kind == 'E' || c.kind == 'D' }

// number returns a cell's value, if there is such a column.
func (t *table) number(name string, row int, otherwise float64) float64 {
	c := t.columns[name]
	if c == nil || c.pointer > 0 {
		return otherwise
	}
	cell := t.cells[row*t.width+c.offset:][:c.size()]
	if c.isFloat() {
		return float(cell)
	}
	return float64(integer(cell))
}

// array returns the bytes that a cell points to, and none if there is no such column.
func (t *table) array(name string, row int) ([]byte, error) {
	c := t.columns[name]
	if c == nil || c.pointer == 0 {
		return nil, nil
	}
	cell := t.cells[row*t.width+c.offset:]
	count, at := integer(cell[:c.pointer]), integer(cell[c.pointer:2*c.pointer])
	if c.pointer == 4 { // CFITSIO lets a heap grow to 4 GiB.
		at = int64(uint32(at))
	}
	if count == 0 {
		return nil, nil
	}
	if room := int64(len(t.heap)) - at; count < 0 || at < 0 || count > room/int64(c.size()) {
		return nil, fmt.Errorf("its %s lie outside the heap", name)
	}
	return t.heap[at:][:int(count)*c.size()], nil
}
