// Command deblur measures the quality, speed and memory of deblurring.
// Its arguments choose among quality, heldout, blind, simulated, speed, tune and memory; with none, all run.
// The argument fit searches for better constants for the polish.
package main

import (
	"fmt"
	"os"

	"github.com/cauchy/cauchy/bench/internal/race"
)

func main() {
	parts := map[string]func(*race.Stage) error{"quality": quality, "heldout": heldOut, "blind": blind, "simulated": simulated, "fit": fit, "speed": speed, "tune": tune, "memory": memory}
	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"quality", "heldout", "blind", "simulated", "speed", "tune", "memory"}
	}
	race.Main(func(stage *race.Stage) error {
		for _, name := range names {
			part, ok := parts[name]
			if !ok {
				return fmt.Errorf("%q is none of quality, heldout, blind, simulated, speed, tune, memory and fit", name)
			}
			if err := part(stage); err != nil {
				return err
			}
		}
		return nil
	})
}
