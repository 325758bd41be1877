package formats

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const tagged = samples + "tagged/"

// axesOf spells axes as "Z3:3e-07 Y4 X5".
func axesOf(f *File) string {
	var words []string
	for _, a := range f.Metadata.Axes {
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%c%d:%.9g", a.Name, a.Size, a.Step), ":0"))
	}
	return strings.Join(words, " ")
}

// wantHyperstack also checks that every sample lies where its value says.
func wantHyperstack(t *testing.T, f *File, axes string, first float64) {
	t.Helper()
	if got := axesOf(f); got != axes || f.Metadata.AxesErr != nil {
		t.Fatalf("axes %s (%v), want %s", got, f.Metadata.AxesErr, axes)
	}
	for i, v := range f.Array.Data {
		want, rest := first, i
		for _, a := range slices.Backward(f.Metadata.Axes) {
			want += map[byte]float64{'T': 100, 'Z': 10, 'C': 1}[a.Name] * float64(rest%a.Size)
			rest /= a.Size
		}
		if got := v * max(f.Metadata.FullScale, 1); math.Abs(got-want) > 1e-9 {
			t.Fatalf("sample %d is %v, want %v", i, got, want)
		}
	}
}

func TestHyperstacksKeepTheirAxes(t *testing.T) {
	spell := strings.NewReplacer("T", "T2:0.5 ", "Z", "Z3:3e-07 ", "C", "C2 ", "YX", "Y4:2e-07 X5:1e-07").Replace
	cases := map[string]string{
		"imagej.tif": spell("TZCYX"), "one-directory.tif": spell("TZCYX"), "shaped.tif": "C2 Z3 Y4 X5",
		"mapped.ome.tif": spell("CZYX"), "shuffled.ome.tif:cell & bead": spell("ZCYX"), "one-channel.ome.tif": spell("ZYX"),
		"positions.ome.tif": "I2 Z3 C2 Y4 X5", "unlike.ome.tif:1": "Z3 Y4 X5",
	}
	for order := range strings.FieldsSeq("TZC TCZ ZTC ZCT CTZ CZT") {
		cases[order+".ome.tif"] = spell(order + "YX")
	}
	for name, axes := range cases {
		t.Run(name, func(t *testing.T) {
			f, first := mustRead(t, tagged+name), 0.0
			if name == "one-channel.ome.tif" {
				first = 1
			}
			wantHyperstack(t, f, axes, first)
			if len(f.Array.Shape) != 3 {
				t.Errorf("shape %v, want pages × height × width", f.Array.Shape)
			}
			for _, depth := range []int{16, 32, 64} {
				g, err := f.WithDepth(depth)
				check(t, err)
				wantHyperstack(t, roundTrip(t, "a.tif", g), axes, first)
				wantHyperstack(t, roundTrip(t, "a.ome.tif", g), axes, first)
			}
		})
	}
}

func TestPagesThatFitNoAxesSaySo(t *testing.T) {
	for name, cause := range map[string]string{
		"one-slice.ome.tif": "other files", "shuffled.ome.tif": "out of order", "unlike.ome.tif": "FILE:1", "unnamed.tif": "does not name its axes",
		"as-colour.tif": "minisblack",
	} {
		f := mustRead(t, tagged+name)
		wantError(t, f.Metadata.AxesErr, cause)
		wantConsistent(t, f)
	}
	f, err := decode("a", bytes.Replace(bytesOf(t, tagged+"imagej.tif"), []byte("slices=3"), []byte("slices=4"), 1))
	check(t, err)
	wantError(t, f.Metadata.AxesErr, "4 slices", "12 pages")
	_, err = Read(tagged + "unlike.ome.tif:2")
	wantError(t, err, "the file has 2")
	_, err = Read(tagged + "imagej.tif:0")
	wantError(t, err, "leave out :0")
}

func TestOMEKeepsItsChannelsAndObjective(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.OME.tiff")
	check(t, Write(path, mustRead(t, tagged+"mapped.ome.tif")))
	m := mustRead(t, path).Metadata
	if got := fmt.Sprintf("%.4v %v %v", m.Channels, m.Aperture, m.Immersion); got != "[{DAPI 4.61e-07} {GFP 5.09e-07}] 1.4 1.515" {
		t.Error(got)
	}
	if !bytes.Contains(bytesOf(t, path), []byte(`Fluor="EGFP"`)) {
		t.Error("an attribute that Metadata has no field for is lost")
	}
	if c := roundTrip(t, "a.ome.tif", mustRead(t, tagged+"one-channel.ome.tif")).Metadata.Channels; len(c) != 1 || c[0].Name != "GFP" {
		t.Errorf("the file of one channel has %v", c)
	}
}

func TestDisplayTablesAreKeptButNotApplied(t *testing.T) {
	want := matrix(4, 5)
	for i := range 20 {
		want.Data = append(want.Data, float64(i)/255)
	}
	wantArray(t, mustRead(t, tagged+"lut.tif"), want, 0)
	for name, channels := range map[string]int{"lut.tif": 1, "imagej.tif": 2} {
		tables := roundTrip(t, "a.tif", mustRead(t, tagged+name)).Metadata.native.Tables
		if len(tables) != channels || tables[0][200] != 0 || tables[0][256+200] != 200 {
			t.Errorf("%s: the first of %d tables is not green", name, len(tables))
		}
	}
}

// ImageJ reads only the first directory, and the other pages from where its strip ends.
func TestPagesAreWrittenInOneRun(t *testing.T) {
	f, path := mustRead(t, tagged+"imagej.tif"), filepath.Join(t.TempDir(), "a.tif")
	check(t, Write(path, f))
	var run []byte
	for _, v := range f.Array.Data {
		run = append(run, 0, byte(math.Round(v*0xffff)))
	}
	if file := bytesOf(t, path); !bytes.Contains(file, run) || !bytes.Contains(file, []byte("ImageJ=")) {
		t.Error("ImageJ would misread the file")
	}
}

func TestAxesAndArrayMayPart(t *testing.T) {
	f := mustRead(t, tagged+"imagej.tif")
	f.Array.Shape = []int{2, 3, 2, 4, 5}
	wantHyperstack(t, roundTrip(t, "a.tif", f), axesOf(f), 0)
	f.Array = &Array{[]int{6, 4, 5}, f.Array.Data[:120]}
	if got := roundTrip(t, "a.tif", f); got.Metadata.Axes != nil {
		t.Errorf("a cut stack has the stale axes %s", axesOf(got))
	}
}
