// Command deblur measures the quality, speed and memory of deblurring.
// Its arguments choose among quality, heldout, speed, tune and memory; with none, all run.
package main

import (
	"fmt"
	"os"

	"github.com/cauchy/cauchy/bench/internal/race"
)

func main() {
	parts := map[string]func(*race.Stage) error{"quality": quality, "heldout": heldOut, "speed": speed, "tune": tune, "memory": memory}
	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"quality", "heldout", "speed", "tune", "memory"}
	}
	race.Main(func(stage *race.Stage) error {
		for _, name := range names {
			part, ok := parts[name]
			if !ok {
				return fmt.Errorf("%q is none of quality, heldout, speed, tune and memory", name)
			}
			if err := part(stage); err != nil {
				return err
			}
		}
		return nil
	})
}
