package formats

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// lasText returns a log with some curves, set apart by commas, and rows, by semicolons.
func lasText(wrap, curves, rows string) string {
	return "# a log\n~Version\nVERS. 2.0 : CWLS\nWRAP. " + wrap + " :\n~Well\nSTRT.M 100 : top\nNULL. -9999 : none\nDATE. 1.2.2003 10:30 : when\n" +
		"~Curve\n" + strings.ReplaceAll(curves, ",", " : a curve\n") + " : a curve\n~Other\nfree text\n~A  DEPTH\n" + strings.ReplaceAll(rows, ";", "\n") + "\n"
}

func wellLog(text string) (*WellLog, error) {
	f, err := decode("log", text)
	if err != nil {
		return nil, err
	}
	return f.WellLog()
}

// lasForms all hold 2000 and 2500 m/s, and 2000 and 2200 kg/m³, at 100 and 1100 m.
var lasForms = map[string]string{
	"SI":         lasText("NO", "DEPT.M,DT.US/M,RHOB.K/M3", "100 500 2000;1100 400 2200"),
	"feet":       lasText("NO", "DEPT.F,GR.GAPI,DTCO.US/F 60 520 32 00,RHOZ.G/C3", "328.0839895 -9999 152.4 2;3608.9238845 80 121.92 2.2"),
	"upwards":    lasText("NO", "MD .m,Vp .km/s,DEN .g/cm³", "1100 2.5 2.2;1100 2.5 2.2;100 2 2"),
	"wrapped":    lasText("YES", "DEPT.M,AC.µs/m,GR.,ZDEN.gm/cc", "100;500 1;2;1100;400 1;2.2"),
	"impedance":  lasText("NO", "DEPT.,DT_ED.usec/m,AI.(m/s)*(g/cc),AI_rel.", "100 500 4000 -3;1100 400 5500 3"),
	"empty DT":   lasText("NO", "DEPT.M,DT.US/F,DT2.US/M,DTS.US/M,RHOB.", "100 -9999 500 900 2,0;1100 -999.25 400 900 2,2"),
	"1.2":        strings.Replace(lasText("NO", "DEPT.M,DT.US/M,RHOB.KG/M^3", "100 500 2000;1100 400 2200"), "2.0", "1.20", 1),
	"table":      "depth (m),vp (ft/s),rhob [g/cc]\n100,6561.67979,2\n1100,8202.099738,2.2\n",
	"with units": "depth,dt,rhob\nm,us/m,g/cc\n100,500,2\n1100,400,2.2\n",
}

func TestWellLogForms(t *testing.T) {
	for name, text := range lasForms {
		log, err := wellLog(strings.ReplaceAll(text, "\n", "\r\n"))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		testutil.Close(t, name, log.Depth, []float64{100, 1100}, 1e-8)
		testutil.Close(t, name, log.Velocity, []float64{2000, 2500}, 1e-8)
		testutil.Close(t, name, log.Impedance, []float64{4e6, 5.5e6}, 1e-8)
	}
}

func TestWellLogGaps(t *testing.T) {
	log, err := wellLog(lasText("NO", "DEPT.M,VP.M/S,RHOB.G/CC", "1 1600 2;2 1600 2;3 8100 -9999;4 -999 2"))
	check(t, err)
	testutil.Near(t, "the filled density", log.Impedance[2]/8100, 2000*1.5, 1e-12)
	if notes := fmt.Sprint(log.Notes); !math.IsNaN(log.Impedance[3]) || !strings.Contains(notes, "1 impossible") || !strings.Contains(notes, "1 of 3") {
		t.Errorf("%+v", log)
	}
	log, err = wellLog(lasText("NO", "DEPT.M,VP.M/S", "1 2401 ;2 2401"))
	check(t, err)
	testutil.Near(t, "Gardner's density", log.Impedance[0]/2401, 310*7, 1e-12)
}

func TestWellLogRefusals(t *testing.T) {
	for says, text := range map[string]string{
		"DT (US/YD) is not known":       lasText("NO", "DEPT.M,DT.US/YD", "1 300;2 300"),
		"do not tell which":             lasText("NO", "DEPT.M,DT.", "1 140;2 140"),
		"no rock's density":             lasText("NO", "DEPT.M,DT.US/M,RHOB.KG/M3", "1 300 2.1;2 300 2.2"),
		"TIME (MS), must be a depth":    lasText("NO", "TIME.MS,DT.US/M", "1 300;2 300"),
		"DEPT (M), GR (API)":            lasText("NO", "DEPT.M,GR.API", "1 30;2 30"),
		"line 17: the depth turns back": lasText("NO", "DEPT.M,DT.US/M", "1 300;3 300;2 300;4 300"),
		"line 16: there are 2 curves":   lasText("NO", "DEPT.M,DT.US/M", "1 300;2"),
		"lack a value":                  lasText("YES", "DEPT.M,DT.US/M,GR.", "1;300;2;300 4;3;300 4"),
		"1 of its 2":                    lasText("YES", "DEPT.M,DT.US/M", "1;300;2"),
		`"****" is not a number`:        lasText("NO", "DEPT.M,DT.US/M", "1 300;2 ****"),
		"no data":                       lasText("NO", "DEPT.M,DT.US/M", ""),
		"LAS 3":                         "~V\nVERS. 3.0 :\n",
	} {
		_, err := wellLog(text)
		wantError(t, err, says)
	}
}

func TestDepthTimes(t *testing.T) {
	log, err := wellLog(lasText("NO", "DEPT.M,VP.M/S", "100 2100;600 2100;1100 2100"))
	check(t, err)
	read := func(text string) (*DepthTimes, error) {
		f, err := decode("table", text)
		check(t, err)
		return f.DepthTimes(log)
	}
	for _, text := range []string{
		"0 0\n1524 1524\n", "0 0\n1524 1.524\n", "0 0\n1524 762\n", "1524 0.762\n0 0\n", "0 0\n5000 1524\n", "0 0\n5000 0.762\n", "0 0\n-1524 -1524\n",
		"TWT (ms),MD (ft)\n0,0\n1524,5000\n", "TVD_m OWT_s MD_m\n0 0 0\n1400 0.762 1524\n", "depth,time\nkm,s\n0,0\n1.524,1.524\n",
	} {
		table, err := read(text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		testutil.Close(t, text, append(table.Depth, table.Time...), []float64{0, 1524, 0, 1.524}, 1e-9)
	}
	for says, text := range map[string]string{
		"no reading":  "MD (m),TWT (s)\n0,0\n1524,1524\n",
		"not known":   "MD (m),TWT (min)\n0,0\n1524,1524\n",
		"line 3":      "0 0\n100 100\n200 90\n",
		"cannot tell": "0 0 0\n1 1 1\n",
	} {
		_, err := read(text)
		wantError(t, err, says)
	}
}

func TestNumberedTraces(t *testing.T) {
	f, err := decode("traces", "7 20 1 2\n7 22 3 4\n7 24 5 6\n8 20 7 8\n8 22 9 0\n")
	check(t, err)
	traces := f.NumberedTraces()
	wantArray(t, traces, matrix(5, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0), 0)
	if h := traces.Seismic.Trace(4); h.Inline != 8 || h.Crossline != 22 {
		t.Errorf("the last header is %+v", h)
	}
	for _, text := range []string{"0 0 1\n0 0 2\n0 0 3\n", "5 5 1\n5 5 2\n5 5 3\n", "3 9 1\n4 2 2\n3 7 3\n", "1 1.5 1\n1 2.5 2\n1 3.5 3\n"} {
		if testutil.Must(decode("traces", text)).NumberedTraces() != nil {
			t.Errorf("%q has no line numbers", text)
		}
	}
}

func FuzzLAS(f *testing.F) {
	for _, text := range lasForms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		wantErrorOrConsistent(t, ".las", data)
		file, err := Limits{MaxBytes: 1 << 20}.decode(bytes.NewReader(data), int64(len(data)), "log.las", "", parseWhole)
		if err != nil {
			return
		}
		if log, err := file.WellLog(); err == nil {
			if len(log.Impedance) != len(log.Depth) {
				t.Fatalf("%d impedances at %d depths", len(log.Impedance), len(log.Depth))
			}
			_, _ = file.DepthTimes(log)
		}
	})
}
