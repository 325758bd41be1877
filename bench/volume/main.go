// Command volume races the restoration of stacks against scikit-image's Richardson-Lucy.
// Its argument is race, which is the default, quality or fit; see volume.py.
package main

import (
	_ "embed"
	"os"
	"os/exec"

	"github.com/cauchy/cauchy/bench/internal/race"
)

//go:embed volume.py
var script string

func main() {
	race.Main(func(stage *race.Stage) error {
		if err := exec.Command("go", "build", "-o", stage.Path("cauchy"), "github.com/cauchy/cauchy/cmd/cauchy").Run(); err != nil {
			return err
		}
		run := exec.Command(race.Python(), append([]string{"-c", script}, os.Args[1:]...)...)
		run.Dir, run.Stdout, run.Stderr = stage.Dir, os.Stdout, os.Stderr
		return run.Run()
	})
}
