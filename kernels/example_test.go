package kernels_test

import (
	"fmt"

	"github.com/cauchy/cauchy/kernels"
)

func ExampleSetWorkers() {
	kernels.SetWorkers(1) // Leave the other cores to the rest of the program.
	defer kernels.SetWorkers(0)
	fmt.Println(kernels.Workers())
	// Output: 1
}
