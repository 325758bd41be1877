package main

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

// writeStack writes some traces of a volume of 4 × 5 × 50 as SEG-Y.
func writeStack(t *testing.T, path string, volume []float64, traces ...int) {
	file := &formats.File{Array: &formats.Array{Shape: []int{len(traces), 50}}, Seismic: &formats.Seismic{Interval: scene.StackedInterval}}
	for _, i := range traces {
		header := make([]byte, 240)
		binary.BigEndian.PutUint32(header[188:], uint32(100+2*(i/5)))
		binary.BigEndian.PutUint32(header[192:], uint32(30-i%5))
		file.Seismic.TraceHeaders = append(file.Seismic.TraceHeaders, header)
		file.Array.Data = append(file.Array.Data, volume[i*50:][:50]...)
	}
	testutil.OK(t, formats.Write(path, file))
}

func TestImpedanceFollowsTheHeaders(t *testing.T) {
	t.Chdir(t.TempDir())
	s := scene.Stacked(4, 5, 50, 0.01)
	clear(s.Data[7*50:][:50])
	testutil.OK(t, formats.Write("cube.npy", &formats.File{Array: &formats.Array{Shape: []int{4, 5, 50}, Data: s.Data}}))
	testutil.OK(t, formats.Write("low.npy", &formats.File{Array: &formats.Array{Shape: []int{4, 5, 50}, Data: s.Background}}))
	report(t, "impedance cube.npy --interval 0.004 --wavelet ricker:25 --background low.npy -o cube-z.npy")
	want := read("cube-z.npy").Data

	// Sorted by crossline, and without the dead trace.
	order := []int{0, 5, 10, 15, 1, 6, 11, 16, 2, 12, 17, 3, 8, 13, 18, 4, 9, 14, 19}
	writeStack(t, "cube.sgy", s.Data, order...)
	writeStack(t, "low.sgy", s.Background, order...)
	got := report(t, "impedance cube.sgy --wavelet ricker:25 --background low.sgy -o z.sgy --plot z.svg")
	if !slices.Equal(got["shape"].([]any), []any{5.0, 4.0, 50.0}) {
		t.Errorf("the grid is %v", got["shape"])
	}
	model := read("z.sgy").Data
	for k, i := range order {
		testutil.Close(t, "a trace", model[k*50:][:50], want[i*50:][:50], 0.01)
	}
	testutil.Close(t, "the second trace's second centre", read("z.coords.npy").Data[51*3:][:3], []float64{30, 102, -4}, 1e-12)

	writeStack(t, "twice.sgy", s.Data, 0, 1, 5, 6, 1)
	for line, says := range map[string]string{
		"cube.npy --wavelet ricker:25 --background 5":                        "--interval",
		"cube.npy --wavelet ricker:25 --background 5 --interval 4":           "0.004",
		"cube.sgy --wavelet ricker --background 5":                           "ricker:30",
		"cube.sgy --wavelet ricker:200 --background 5":                       "Nyquist",
		"cube.sgy --wavelet low.npy --background 5":                          "the wavelet low.npy",
		"cube.sgy --wavelet ricker:25":                                       "--background",
		"cube.sgy --wavelet ricker:25 --background -5":                       "positive",
		"cube.npy --wavelet ricker:25 --background low.sgy --interval 0.002": "sampled every",
		"twice.sgy --wavelet ricker:25 --background 5":                       "traces 2 and 5",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("impedance -o x.npy "+line)...); status == exitOK || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q, want %q", line, status, stderr, says)
		}
	}
}

func TestImpedanceOfF3(t *testing.T) {
	path := testutil.Data(t, "geophysics/f3.sgy")
	t.Chdir(t.TempDir())
	got := report(t, "impedance --wavelet ricker:30 --background 4500 -o z.sgy", path)
	if got["min_impedance"].(float64) < 2000 || got["max_impedance"].(float64) > 10000 || !strings.Contains(got["warning"].(string), "gain") {
		t.Errorf("report: %v", got)
	}
	in, out := testutil.Must(formats.Read(path)).Seismic, testutil.Must(formats.Read("z.sgy")).Seismic
	for i := range in.TraceHeaders {
		if in.Trace(i) != out.Trace(i) || !bytes.Equal(in.TraceHeaders[i][:114], out.TraceHeaders[i][:114]) {
			t.Fatalf("the header of trace %d has changed", i+1)
		}
	}
}

func TestImpedanceDemo(t *testing.T) {
	if testing.Short() || testutil.Race() {
		t.Skip("a whole section")
	}
	t.Chdir(t.TempDir())
	if got := report(t, "demo impedance -o ."); got["log_error"].(float64) > got["log_error_background"].(float64)/2 {
		t.Errorf("report: %v", got)
	}
	got := report(t, "impedance seismic.sgy --wavelet wavelet.txt --background background.npy -o z.npy")
	testutil.Near(t, "noise", got["noise"].(float64), 0.01, 0.05)
}
