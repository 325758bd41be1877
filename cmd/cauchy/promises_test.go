package main

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
)

// .ci/promises sets these.
var (
	checkKeys = flag.Bool("keys", false, "check the releases' JSON keys, which runs every demo")
	recordIn  = flag.String("record", "", "write the flags and JSON keys into this `folder`")
)

var releases = testutil.Must(filepath.Abs("../../testdata/releases"))

// keepsPromises checks that every line of each release's file is among those given.
func keepsPromises(t *testing.T, file string, lines []string) {
	if *recordIn != "" {
		testutil.OK(t, os.WriteFile(filepath.Join(*recordIn, file), []byte(strings.Join(lines, "\n")+"\n"), 0o666))
	}
	folders := testutil.Must(os.ReadDir(releases))
	if len(folders) == 0 {
		t.Fatal("no release is recorded")
	}
	for _, release := range folders {
		for line := range strings.Lines(string(testutil.Must(os.ReadFile(filepath.Join(releases, release.Name(), file))))) {
			if line = strings.TrimSpace(line); !slices.Contains(lines, line) {
				t.Errorf("release %s promised: %s", release.Name(), line)
			}
		}
	}
}

func TestReleasedFlagsRemain(t *testing.T) {
	var lines []string
	root := rootCommand()
	root.InitDefaultVersionFlag()
	for _, cmd := range append(root.Commands(), root) {
		lines = append(lines, cmd.CommandPath())
		describe := func(f *pflag.Flag) {
			name := cmd.CommandPath() + " --" + f.Name
			lines = append(lines, name+" has type "+f.Value.Type())
			if f.Shorthand != "" {
				lines = append(lines, name+" is also -"+f.Shorthand)
			}
			if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok {
				values, directive := complete(cmd, nil, "")
				for _, value := range values {
					if directive == cobra.ShellCompDirectiveNoFileComp {
						lines = append(lines, name+" takes "+value)
					}
				}
			}
		}
		cmd.LocalFlags().VisitAll(describe)
		cmd.InheritedFlags().VisitAll(describe)
	}
	slices.Sort(lines)
	keepsPromises(t, "flags.txt", lines)
}

// reportingCalls draw out every JSON key. The releases' files quote them, so add
// to them and change none. The demos make the later calls' inputs.
var reportingCalls = []string{
	"demo deblur -o .",
	"demo traveltime -o .",
	"demo gravity -o .",
	"demo impedance -o .",
	"demo interpolate -o .",
	"solve A.mtx b.txt -o x.npy",
	"solve A.mtx b.txt -o x.npy --max-iter 1",
	"deblur blurred.png --psf psf.npy -o x.png",
	"deblur blurred.png -o x.png",
	"traveltime picks.csv -o x.npy",
	"gravity stations.csv -o x.npy",
	"impedance seismic.sgy --wavelet wavelet.txt --background background.npy -o x.npy",
	"interpolate gaps.sgy -o x.sgy",
	"info",
	"info A.mtx",
	"info A.cauchy",
	"info system.rra",
	"info blurred.png",
	"info gaps.sgy",
	"info picks.csv",
	"info nan.npy",
}

func TestReleasedJSONKeysRemain(t *testing.T) {
	if !*checkKeys {
		t.Skip("it needs -keys")
	}
	const withRHS = "t\n4 1 1 1 1\nRRA 2 1 2 0\n(2I2) (2I2) (2F3.0) (2F3.0)\nF 1\n 1 3\n 1 2\n 1. 2.\n 3. 4.\n"
	workspace(t)
	testutil.OK(t, os.WriteFile("system.rra", []byte(withRHS), 0o600))
	testutil.OK(t, formats.Write("nan.npy", &formats.File{Array: &formats.Array{Shape: []int{2}, Data: []float64{1, math.NaN()}}}))
	call(t.Context(), "convert", "A.mtx", "A.cauchy")
	var lines []string
	for _, line := range reportingCalls {
		object := report(t, line)
		for _, key := range slices.Sorted(maps.Keys(object)) {
			// Whether a call warns may change, unless it is made to.
			if key != "warning" || strings.Contains(line, "--max-iter") {
				lines = append(lines, fmt.Sprintf("%s: %s is %s", line, key, jsonType(object[key])))
			}
		}
	}
	keepsPromises(t, "keys.txt", lines)
}

func jsonType(value any) string {
	switch value.(type) {
	case float64:
		return "number"
	case []any:
		return "array"
	case map[string]any:
		return "object"
	}
	return fmt.Sprintf("%T", value)
}
