package formats

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomValues(n int) []float64 {
	rng := rand.New(rand.NewPCG(3, 4))
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// largeFiles returns files of n full-precision values each, by name. The Matrix
// Market entries are in random order, which is the slowest to assemble.
func largeFiles(t testing.TB, n int) map[string][]byte {
	values, side := randomValues(n), n/10
	rng := rand.New(rand.NewPCG(5, 6))
	mtx := fmt.Appendf(nil, "%s%d %d %d\n", banner, side, side, n)
	for _, v := range values {
		mtx = fmt.Appendf(mtx, "%d %d %.15e\n", 1+rng.IntN(side), 1+rng.IntN(side), v)
	}
	files := map[string][]byte{"mtx": mtx}
	for _, name := range []string{"npy", "csv"} {
		var file bytes.Buffer
		check(t, formatWithExtension("."+name).encode(&file, &File{Array: matrix(side, 10, values...)}))
		files[name] = file.Bytes()
	}
	return files
}

func BenchmarkRead(b *testing.B) {
	files := largeFiles(b, 10_000_000)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(files[name])))
			b.ReportAllocs()
			for b.Loop() {
				_, err := decode(name, files[name])
				check(b, err)
			}
		})
	}
}
