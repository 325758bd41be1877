package main

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

// arranged lays out value(t, c, z, y, x) with its axes in some order.
func arranged(order string, sizes map[rune]int, value func(at map[rune]int) float64) (data []float64, shape []int) {
	at := map[rune]int{}
	var fill func(axes string)
	fill = func(axes string) {
		if axes == "" {
			data = append(data, value(at))
			return
		}
		for i := range sizes[rune(axes[0])] {
			at[rune(axes[0])] = i
			fill(axes[1:])
		}
	}
	fill(order)
	for _, name := range order {
		shape = append(shape, sizes[name])
	}
	return data, shape
}

func TestEveryAxisOrderGivesEachPartItsOwnRestoration(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(name, order string, sizes map[rune]int, value func(map[rune]int) float64) {
		data, shape := arranged(order, sizes, value)
		writeArray(t, name, data, shape...)
	}
	sizes, psfSizes := map[rune]int{'T': 2, 'C': 2, 'Z': 6, 'Y': 8, 'X': 10}, map[rune]int{'Z': 3, 'Y': 3, 'X': 5}
	light := func(at map[rune]int) float64 {
		return 2 + math.Sin(float64(at['X']*(1+at['T'])+2*at['Y']*at['C']+at['Z']*at['Z'])/5)
	}
	masked := func(at map[rune]int) float64 { return float64(max(0, at['X']+at['Y']+2*at['Z']-24)) }
	psfs := []func(map[rune]int) float64{
		func(at map[rune]int) float64 { return float64(1 + at['X']%4 + 3*(at['Y']%2)) },
		func(at map[rune]int) float64 { return float64(1 + at['X']%3 + 5*(at['Z']%2)) },
	}
	const flags = " --mask mask.npy --method cgls --iterations 4 -o out.npy"
	var alone [2][2][]float64
	write("mask.npy", "ZYX", sizes, masked)
	for i := range 4 {
		write("psf.npy", "ZYX", psfSizes, psfs[i%2])
		write("in.npy", "ZYX", sizes, func(at map[rune]int) float64 { at['T'], at['C'] = i/2, i%2; return light(at) })
		report(t, "deblur in.npy --psf psf.npy"+flags)
		alone[i/2][i%2] = read("out.npy").Data
	}
	for _, order := range []string{"TCZYX", "ZCTYX", "XYZCT", "YXTZC"} {
		space := strings.NewReplacer("T", "", "C", "").Replace(order)
		write("in.npy", order, sizes, light)
		write("mask.npy", space, sizes, masked)
		write("0.npy", space, psfSizes, psfs[0])
		write("1.npy", space, psfSizes, psfs[1])
		got := report(t, "deblur in.npy --psf 0.npy --psf 1.npy --axes "+order+flags)
		want, _ := arranged(order, sizes, func(at map[rune]int) float64 { return alone[at['T']][at['C']][(at['Z']*8+at['Y'])*10+at['X']] })
		testutil.Close(t, order, read("out.npy").Data, want, 1e-9)
		if len(got["parts"].([]any)) != 4 || got["axes"] != order || got["iterations"] != 4.0 {
			t.Errorf("%s: %v", order, got)
		}
		if strings.HasSuffix(order, "YX") {
			report(t, "deblur in.npy --psf 0.npy --psf 1.npy --axes "+order+flags+" -o out.ome.tif")
			if testutil.Close(t, order, read("out.ome.tif").Data, want, 1e-5); report(t, "info out.ome.tif")["axes"] != order {
				t.Errorf("the TIFF lost the axes %s", order)
			}
		}
	}
}

func TestAxesTakeTheirLengthsFromTheArray(t *testing.T) {
	for text, want := range map[string][]int{
		"tyx": {12, 4, 5}, "ZC2YX": {6, 2, 4, 5}, "T2Z3CYX": {2, 3, 2, 4, 5}, "Z12Y4X": {12, 4, 5},
		"YX": nil, "ZCYX": nil, "ZC5YX": nil, "Z2C2YX": nil, "ZYX4": nil, "ZZX": nil, "QYX": nil, "C0YX": nil, "": nil, "C99999999999999999999YX": nil,
	} {
		var names axisNames
		var axes []formats.Axis
		err := names.Set(text)
		if err == nil {
			axes, err = names.resolve([]int{12, 4, 5}, nil)
		}
		if got := (hyperstack{axes: axes}).sizes(); !slices.Equal(got, want) || (err == nil) != (want != nil) {
			t.Errorf("%q gives %v and %v, want %v", text, got, err, want)
		}
	}
}

func TestAFrameThatFailsOrIsNotBegunStaysAsItWas(t *testing.T) {
	t.Chdir(t.TempDir())
	frame := testutil.Must(scene.Photo(24, 32, 0.005)).Blurred
	writeArray(t, "in.npy", slices.Concat(frame, slices.Repeat([]float64{math.NaN()}, len(frame)), frame), 3, 24, 32, 3)
	line := strings.Fields("deblur in.npy --axes TYXS --psf gaussian:1 -o out.npy --plot plot.svg")
	status, _, stderr := call(t.Context(), append(line, "--checkpoint", "state")...)
	out := read("out.npy").Data
	if status != exitFailure || !strings.Contains(stderr, "frame 1") || slices.Equal(out[:len(frame)], frame) || !slices.Equal(out[:len(frame)], out[2*len(frame):]) {
		t.Errorf("exit status %d with %q", status, stderr)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if status, _, stderr := call(ctx, line...); status != exitOK || !strings.Contains(stderr, "interrupted") || !slices.Equal(read("out.npy").Data[2*len(frame):], frame) {
		t.Errorf("interrupted: exit status %d with %q", status, stderr)
	}
}

func TestPartsCoverTheArrayOnce(t *testing.T) {
	for _, letters := range []string{"CCYX", "ITCZYXS", "SYCXT", "TCTYX"} {
		for _, splitColour := range []bool{false, true} {
			h := hyperstack{splitColour: splitColour}
			for k := range letters {
				h.axes = append(h.axes, formats.Axis{Name: letters[k], Size: 2 + k%3})
			}
			visits := make([]int, product(h.sizes()))
			for _, p := range h.parts() {
				for _, place := range h.places(p) {
					visits[place]++
				}
			}
			if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
				t.Errorf("%s, with colours apart %v: %v", letters, splitColour, visits)
			}
		}
	}
}
