package packed

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// FuzzPacked mends the checksums, so that the checks behind them are reached.
// The kernels test no bounds, so whatever passes must lie inside the matrix.
func FuzzPacked(f *testing.F) {
	f.Add(testutil.Must(os.ReadFile("../../../testdata/packed/v1.cauchy")))
	f.Fuzz(func(t *testing.T, data []byte) {
		file := bytes.NewReader(withIndexChecksum(slices.Clone(data)))
		index, err := ReadIndex(file, file.Size())
		if err != nil {
			return
		}
		var buffer []float64
		for _, b := range index.Blocks {
			block, err := b.readInto(&buffer, file)
			testutil.OK(t, err)
			if b.checksum = crc32.Checksum(block, castagnoli); b.Verify(block, index.Cols) != nil {
				continue
			}
			b.View(block).Each(func(i, j int, _ float64) {
				if b.First+i >= index.Rows || j >= index.Cols {
					t.Fatalf("entry (%d, %d) of a %d×%d matrix was let through", b.First+i, j, index.Rows, index.Cols)
				}
			})
		}
	})
}

func withIndexChecksum(data []byte) []byte {
	room := len(data) - headerBytes - footerBytes
	if room < 0 {
		return data
	}
	footer := len(data) - footerBytes
	count := int(min(binary.LittleEndian.Uint64(data[footer:]), uint64(room/recordBytes)))
	sum := crc32.Checksum(slices.Concat(data[:headerBytes], data[footer-count*recordBytes:footer+8]), castagnoli)
	binary.LittleEndian.PutUint64(data[footer+8:], uint64(sum))
	return data
}
