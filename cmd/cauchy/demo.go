package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

// A demo makes its own data, solves for the truth, and draws both in NAME.png.
type demo struct {
	summary       string
	result        string // the name of the file that the result goes to
	maxIterations int
	run           func(j *job, folder string) (outcome, error)
}

// demos lists the default first.
var demos = choices[demo]{
	{"deblur", demo{"find the shake of a photograph of a harbour at dusk, and undo it", "restored.png", deblurIterations, demoDeblur}},
	{"astronomy", astronomyDemo},
	{"microscopy", microscopyDemo},
	{"traveltime", traveltimeDemo},
	{"resistivity", resistivityDemo},
	{"gravity", gravityDemo},
	{"magnetics", magneticsDemo},
	{"grid", gridDemo},
	{"impedance", impedanceDemo},
	{"interpolate", interpolateDemo},
}

func demoCommand() *cobra.Command {
	var f solverFlags
	var folder string
	long := "Demo makes a scene, measures it with noise, recovers it, and draws it all in DIR/NAME.png.\n"
	for _, d := range demos {
		long += fmt.Sprintf("\n  %-12s %s", d.name, d.value.summary)
	}
	cmd := &cobra.Command{
		Use:   "demo [NAME] [-o DIR]",
		Short: "See it work, with no files needed",
		Long:  long,
		Example: `  cauchy demo
  cauchy demo deblur -o harbour`,
		Args:      arguments(0, 1),
		ValidArgs: demos.names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			chosen := demos[0]
			if len(args) > 0 {
				var err error
				if chosen, err = demos.find(args[0]); err != nil {
					return wrongCallf("there is no demo %q; %w", args[0], err)
				}
			}
			return runDemo(&job{solverFlags: f, cmd: cmd, ranks: alone}, chosen, folder)
		},
	}
	cmd.Flags().StringVarP(&folder, "output", "o", "cauchy-demo", "write the files into `DIR`")
	f.addRunFlags(cmd)
	return cmd
}

func runDemo(j *job, d choice[demo], folder string) error {
	j.output, j.plot = filepath.Join(folder, d.value.result), filepath.Join(folder, d.name+".png")
	j.maxIterations = d.value.maxIterations
	if err := j.checkFlags(jobSpec{}); err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	return j.do(files{}, func() (outcome, error) { return d.value.run(j, folder) })
}
