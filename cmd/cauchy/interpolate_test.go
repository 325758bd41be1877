package main

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestInterpolateRevivesFlaggedTraces(t *testing.T) {
	t.Chdir(t.TempDir())
	const traces, samples, flagged = 12, 48, 5
	truth := scene.EventGather(traces, samples, 8, []scene.Event{{Time: 24, Slope: 1.5, Amplitude: 1}})
	testutil.OK(t, formats.Write("in.sgy", &formats.File{
		Array: &formats.Array{Shape: []int{traces, samples}, Data: truth}, Seismic: &formats.Seismic{Interval: 0.002},
	}))
	in := testutil.Must(formats.Read("in.sgy"))
	in.Seismic.TraceHeaders[flagged][29] = 2 // the code for dead
	in.Seismic.TraceHeaders[0][235] = 77
	in.Array.Data[flagged*samples] = 1000
	testutil.OK(t, formats.Write("in.sgy", in))

	facts := report(t, "interpolate in.sgy -o out.sgy --plot out.png")
	if filled := facts["filled"].([]any); len(filled) != 1 || filled[0] != float64(flagged) {
		t.Errorf("filled %v", filled)
	}
	out := testutil.Must(formats.Read("out.sgy"))
	if snr := scene.TraceSNR(out.Array.Data, truth, samples, []int{flagged}); snr < 20 || out.Seismic.Trace(flagged).Dead {
		t.Errorf("the trace has %.1f dB and the header %+v", snr, out.Seismic.Trace(flagged))
	}
	if !slices.Equal(out.Array.Data[:flagged*samples], in.Array.Data[:flagged*samples]) ||
		!bytes.Equal(out.Seismic.TraceHeaders[0], in.Seismic.TraceHeaders[0]) {
		t.Error("a live trace changed")
	}
	if centres := read("out.coords.npy").Data; !slices.Equal(centres[2*(samples+3):][:2], []float64{1, -6}) {
		t.Errorf("sample 3 of trace 1 lies at %v", centres[2*(samples+3):][:2])
	}
	if status, _, stderr := call(t.Context(), strings.Fields("interpolate in.sgy -o x.npy --method sd")...); status != 2 {
		t.Errorf("--method gave exit status %d: %s", status, stderr)
	}
}
