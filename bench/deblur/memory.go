package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
)

// peakMemory runs a command, and prints its peak resident memory in GB.
const peakMemory = `import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
unit = 1 if sys.platform == "darwin" else 1024
print("%.2f" % (resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e9), end="")`

// memory runs the command on large colour JPEGs, each a mosaic of 5 × 5 photographs.
func memory(stage *race.Stage) error {
	race.Header("Deblurring a colour JPEG, from file to file", "megapixels", "flags", "seconds", "peak memory, GB")
	return errors.Join(mosaic(stage, 4000, 6000, "--prior=tv", "--prior=patch"), mosaic(stage, 3000, 4000, noPSF))
}

const noPSF = "no --psf"

func mosaic(stage *race.Stage, rows, cols int, flags ...string) error {
	planes, shake, err := shaken(rows/5, cols/5)
	if err != nil {
		return err
	}
	data := make([]float64, 0, rows*cols*3)
	for y := range rows {
		for x := range cols {
			i := y%(rows/5)*(cols/5) + x%(cols/5)
			data = append(data, planes[0][i], planes[1][i], planes[2][i])
		}
	}
	command, input, psf := stage.Path("cauchy"), stage.Path("large.jpg"), stage.Path("psf.npy")
	if err := errors.Join(
		formats.Write(input, &formats.File{Array: &formats.Array{Shape: []int{rows, cols, 3}, Data: data}, Picture: &formats.Picture{Depth: 8}}),
		formats.Write(psf, &formats.File{Array: &formats.Array{Shape: shake.Shape, Data: shake.Data}}),
		exec.Command("go", "build", "-o", command, "github.com/cauchy/cauchy/cmd/cauchy").Run(),
	); err != nil {
		return err
	}
	for _, flag := range flags {
		run := exec.Command(race.Python(), "-c", peakMemory, command, "deblur", input, "--quiet", "-o", stage.Path("sharp.jpg"))
		if flag != noPSF {
			run.Args = append(run.Args, "--psf", psf, flag)
		}
		run.Stderr = os.Stderr
		var peak []byte
		seconds := race.Seconds(func() { peak, err = run.Output() })
		if err != nil {
			return err
		}
		race.Row(fmt.Sprint(rows*cols/1e6), flag, fmt.Sprintf("%.0f", seconds), string(peak))
	}
	return nil
}
