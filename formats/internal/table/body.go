package table

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// A body collects a table's rows.
type body struct {
	*dialect
	limits  source.Limits
	rows    int
	values  pile[float64]
	numbers pile[int]
	row     []float64
}

func (b *body) add(row line) (err error) {
	b.rows++
	if err := b.limits.CheckMemory(8 * float64(b.rows) * float64(b.columns+1)); err != nil {
		return text.At(row.number, fmt.Errorf("the table %w", err))
	}
	if b.row, err = b.parseRow(b.row[:0], row); err != nil {
		return err
	}
	for _, v := range b.row {
		b.values.push(v)
	}
	b.numbers.push(row.number)
	return nil
}

func (b *body) file(names []string) *content.File {
	f := content.Dense(slices.Concat(b.values...), b.rows)
	if b.columns > 1 {
		f.Array.Shape = append(f.Array.Shape, b.columns)
	}
	f.Table = &content.Table{Names: names, Lines: slices.Concat(b.numbers...)}
	return f
}

// A pile grows in pieces. One slice grown by append would leave several times
// its final size behind as garbage.
type pile[T any] [][]T

func (p *pile[T]) push(v T) {
	const pieceLength = 4096
	if n := len(*p); n == 0 || len((*p)[n-1]) == pieceLength {
		*p = append(*p, make([]T, 0, pieceLength))
	}
	last := &(*p)[len(*p)-1]
	*last = append(*last, v)
}
