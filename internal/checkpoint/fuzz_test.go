package checkpoint

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// FuzzRestore mends the checksum, so that the checks behind it are reached.
func FuzzRestore(f *testing.F) {
	path := filepath.Join(f.TempDir(), "state")
	file := testutil.Must(New(path, nil, Numbers("the problem", 1, 2)))
	state := func(varying, log *[]float64) State {
		return State{
			Scalars: []*float64{new(3.0)}, Vectors: [][]float64{{4, 5}}, Spread: [][]float64{{6}}, Log: log,
			Walk: func(visit Visitor) { visit(varying) },
		}
	}
	testutil.OK(f, file.Save(state(&[]float64{7, 8}, &[]float64{9})))
	saved := testutil.Must(os.ReadFile(path))
	f.Add(saved[:len(saved)-crc32.Size])
	f.Fuzz(func(t *testing.T, data []byte) {
		testutil.OK(t, os.WriteFile(path, binary.LittleEndian.AppendUint32(slices.Clone(data), crc32.Checksum(data, castagnoli)), 0o600))
		var varying, log []float64
		if found, err := file.Restore(state(&varying, &log)); found == (err != nil) {
			t.Errorf("found is %v, with the error %v", found, err)
		}
		if values := len(varying) + len(log); 8*values > len(data) {
			t.Errorf("%d values from %d bytes", values, len(data))
		}
	})
}
