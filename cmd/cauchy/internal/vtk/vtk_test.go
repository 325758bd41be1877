package vtk

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestASlopingSection(t *testing.T) {
	g := Grid{
		Shape:  []int{1, 2},
		Corner: func(i []int) [3]float64 { return [3]float64{10 * float64(i[1]), 0, float64(i[1] - 4*i[0])} },
		Fields: []Field{{"speed", []float64{7, 8}}},
	}
	testutil.Close(t, "the centres", g.Centres(0, 2), []float64{5, -1.5, 15, -0.5}, 0)

	var got, want bytes.Buffer
	testutil.OK(t, Write(&got, g))
	for _, part := range []any{
		[]byte("# vtk DataFile Version 3.0\ncauchy\nBINARY\nDATASET STRUCTURED_GRID\nDIMENSIONS 3 2 1\nPOINTS 6 double\n"),
		[]float64{0, 0, 0, 10, 0, 1, 20, 0, 2, 0, 0, -4, 10, 0, -3, 20, 0, -2},
		[]byte("\nCELL_DATA 2\nFIELD model 1\nspeed 1 2 double\n"), []float64{7, 8}, []byte("\n"),
	} {
		testutil.OK(t, binary.Write(&want, binary.BigEndian, part))
	}
	if !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Errorf("got %q", got.Bytes())
	}
}
