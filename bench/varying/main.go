// Command varying measures blur that varies over the frame. With the argument cost it times
// operators.VaryingConvolution, and with quality it scores restorations; with none, it does both.
// Quality needs scikit-image for its photographs.
package main

import (
	"flag"
	"fmt"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
)

func main() {
	pictures := flag.String("pictures", "astronaut,coffee,chelsea", "the `names` of colour photographs in skimage.data, with commas between")
	flag.Parse()
	names := flag.Args()
	if len(names) == 0 {
		names = []string{"cost", "quality"}
	}
	race.Main(func(*race.Stage) (err error) {
		for _, name := range names {
			switch name {
			case "cost":
				err = cost()
			case "quality":
				err = quality(strings.Split(*pictures, ","))
			default:
				err = fmt.Errorf("%q is neither cost nor quality", name)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
