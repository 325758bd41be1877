package formats

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// A segyFile is built by the standard's byte numbers, which count from 1.
type segyFile struct {
	file, trace            map[int]any
	traces, samples        int
	extra, before, trailer int // Headers of each trace, and bytes around the traces.
}

func (s segyFile) build(order binary.ByteOrder) (raw []byte, data []float64) {
	fill := func(b []byte, fields ...map[int]any) []byte {
		for _, set := range fields {
			for at, v := range set {
				testutil.Must(binary.Encode(b[at-1:], order, v))
			}
		}
		return b
	}
	blank := func(n int) []byte { return bytes.Repeat([]byte{0x40}, n) }
	raw = fill(append(blank(3200), make([]byte, 400)...), map[int]any{3217: uint16(4000), 3221: uint16(s.samples), 3225: uint16(5)}, s.file)
	raw = append(raw, blank(s.before)...)
	for range s.traces {
		raw = append(raw, fill(make([]byte, 240*(1+s.extra)), map[int]any{115: uint16(s.samples)}, s.trace)...)
		for range s.samples {
			data = append(data, float64(len(data))+0.5)
			raw = testutil.Must(binary.Append(raw, order, float32(data[len(data)-1])))
		}
	}
	return append(raw, blank(s.trailer)...), data
}

func TestSEGYRevisionsAndStrayFields(t *testing.T) {
	type fields = map[int]any
	rev1, rev2, rev21 := [2]byte{1, 0}, [2]byte{2, 0}, [2]byte{2, 1}
	for name, c := range map[string]struct {
		segyFile
		stray           bool
		interval, delay float64
	}{
		"rev21_extension":    {segyFile: segyFile{file: fields{3501: rev21, 3507: int16(1)}, extra: 1}},
		"rev21_survey_type":  {segyFile: segyFile{file: fields{3501: rev21, 3509: int16(1)}}},
		"both of those":      {segyFile: segyFile{file: fields{3501: rev21, 3507: int16(2), 3509: int16(9), 3513: uint64(12)}, extra: 2}},
		"2.0's extension":    {segyFile: segyFile{file: fields{3501: rev2, 3507: int32(1)}, extra: 1}},
		"true text in rev 0": {segyFile: segyFile{file: fields{3505: int16(1)}, before: 3200, samples: 100}},
		"an offset":          {segyFile: segyFile{file: fields{3501: rev2, 3521: uint64(4096)}, before: 496}},
		"long traces":        {segyFile: segyFile{file: fields{3501: rev2, 3221: int16(0), 3269: int32(70000)}, trace: fields{115: int16(0)}, traces: 2, samples: 70000}},
		"rev2_interval_only": {segyFile: segyFile{file: fields{3501: rev2, 3217: int16(0), 3273: 62.5}}, interval: 62.5e-6},
		"radar":              {segyFile: segyFile{file: fields{3501: rev21, 3217: int16(0), 3273: 4e-4}}, interval: 4e-10},
		"no interval":        {segyFile: segyFile{file: fields{3501: rev2, 3273: math.NaN()}}},
		"delay_scalar":       {segyFile: segyFile{file: fields{3501: rev1}, trace: fields{109: int16(10000), 215: int16(-10)}}, delay: 1},
		"no scalar":          {segyFile: segyFile{file: fields{3501: rev1}, trace: fields{109: int16(100), 215: int16(77)}}, delay: 0.1},

		"rev0_stray":        {segyFile: segyFile{file: fields{3505: int16(1)}, traces: 40}, stray: true},
		"rev0_stray_fits":   {segyFile: segyFile{file: fields{3505: int16(1)}, samples: 100}, stray: true},
		"and silent traces": {segyFile: segyFile{file: fields{3505: int16(1)}, trace: fields{115: int16(0)}, samples: 100}, stray: true},
		"stray text in 1":   {segyFile: segyFile{file: fields{3501: rev1, 3505: int16(1)}, samples: 100}, stray: true},
		"endless text":      {segyFile: segyFile{file: fields{3501: rev1, 3505: int16(-1)}}, stray: true},
		"rev2_stray":        {segyFile: segyFile{file: fields{3501: rev2, 3269: int32(123456), 3507: int32(77)}}, stray: true},
		"strays that fit":   {segyFile: segyFile{file: fields{3501: rev2, 3529: int32(1), 3513: uint64(3), 3521: uint64(4240)}, samples: 100}, stray: true},
		"extras that fit":   {segyFile: segyFile{file: fields{3501: rev21, 3507: int16(2)}, samples: 60}, stray: true},
		"a trailer":         {segyFile: segyFile{file: fields{3501: rev2, 3529: int32(1)}, trailer: 3200, samples: 100}, stray: true},
		"some trailers":     {segyFile: segyFile{file: fields{3501: rev2, 3529: int32(-1)}, trailer: 6400}, stray: true},
	} {
		c.traces, c.samples, c.interval = cmp.Or(c.traces, 12), cmp.Or(c.samples, 64), cmp.Or(c.interval, 0.004)
		for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
			raw, data := c.build(order)
			for pass := range 2 {
				f, err := decode("x.sgy", raw)
				if err != nil {
					t.Fatalf("%s, %v, pass %d: %v", name, order, pass, err)
				}
				if !slices.Equal(f.Array.Shape, []int{c.traces, c.samples}) || !slices.Equal(f.Array.Data, data) ||
					math.Abs(f.Seismic.Interval/c.interval-1) > 1e-12 || f.Seismic.Trace(1).Delay != c.delay {
					t.Errorf("%s, %v, pass %d: %v at %v s after %v s", name, order, pass, f.Array.Shape, f.Seismic.Interval, f.Seismic.Trace(1).Delay)
				}
				again := encodeSeismic(t, ".sgy", f)
				if changed := !bytes.Equal(again, raw); changed != (c.stray && pass == 0) {
					t.Errorf("%s, %v, pass %d: changed by writing: %v", name, order, pass, changed)
				}
				if raw = again; c.delay != 0 && testutil.Must(decode("x.su", encodeSeismic(t, ".su", f))).Seismic.Trace(1).Delay != c.delay {
					t.Errorf("%s: SU loses the delay", name)
				}
			}
			if _, err := decode("x.sgy", raw[:len(raw)-8]); err == nil {
				t.Errorf("%s, %v: read though cut short", name, order)
			}
		}
	}
}

func TestSEGYKeepsAFractionalInterval(t *testing.T) {
	f := &File{Array: matrix(1, 2, 1, 2), Seismic: &Seismic{Interval: 31.25e-6}}
	testutil.Near(t, "the interval in µs", 1e6*testutil.Must(decode("x.sgy", encodeSeismic(t, ".sgy", f))).Seismic.Interval, 31.25, 1e-12)
}
