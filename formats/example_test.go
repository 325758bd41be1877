package formats_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/cauchy/cauchy/formats"
)

func Example() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	in, out := filepath.Join(folder, "stations.csv"), filepath.Join(folder, "stations.npy")
	if err := os.WriteFile(in, []byte("Profile north\r\n\r\nx;g\r\n0;1,25\r\n33,5;0,75\r\n"), 0o666); err != nil {
		log.Fatal(err)
	}

	if err := formats.CheckOutput(out, in); err != nil {
		log.Fatal(err)
	}
	f, err := formats.Read(in)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Table.Names, f.Array.Shape, f.Array.Data)
	if err := formats.Write(out, f); err != nil {
		log.Fatal(err)
	}
	// Output: [x g] [2 2] [0 1.25 33.5 0.75]
}

func ExampleOpenPacked() {
	a, err := formats.OpenPacked("../testdata/packed/v1.cauchy") // From formats.Pack.
	if err != nil {
		log.Fatal(err)
	}
	// It is an operator, ready for lsq.Solve, however large the file.
	sums := make([]float64, 5)
	fmt.Println(a.Apply(sums, []float64{1, 1, 1}), sums, a.Close())
	// Output: <nil> [3 3 0 9 13.5] <nil>
}
