// Magnetics scores the inversion on buried dipoles.
package main

import (
	"flag"
	"log"

	"github.com/cauchy/cauchy/recon/magnetics"
)

func main() {
	var o magnetics.Options
	flag.StringVar((*string)(&o.Prior), "prior", "", "smooth or compact")
	flag.Float64Var(&o.DepthWeight, "depth-weight", 0, "the depth weighting's exponent")
	only := flag.String("only", "", "run the surveys whose names have this in them")
	turn := flag.Float64("turn", 0, "degrees between the dipoles' moments and the field, as with remanence")
	seed := flag.Uint64("seed", 1, "of the places, declinations and noise")
	verbose := flag.Bool("v", false, "print every run")
	flag.Parse()
	if err := dipoles(o, *only, *turn, *seed, *verbose); err != nil {
		log.Fatal(err)
	}
}
