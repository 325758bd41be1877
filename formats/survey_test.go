package formats

import (
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
)

func tableOf(t *testing.T, text string) *File {
	t.Helper()
	f, err := decode("table.txt", text)
	check(t, err)
	return f
}

func TestStations(t *testing.T) {
	f := tableOf(t, "name,Bouguer (µGal),Elevation,Easting (km)\nA,500,3,0.25\nB,250,4,0.5\n")
	got, err := f.Stations(StationOptions{})
	check(t, err)
	if want := (&Stations{X: []float64{250, 500}, Z: []float64{3, 4}, Values: []float64{0.5, 0.25}, Columns: []string{"g", "z", "x"},
		Reading: Reading{Converted: []string{"g from µGal", "x from km"},
			Warnings: []string{"z has no unit and was taken for metres, though the distances are in km"}}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if _, err := f.Stations(StationOptions{Columns: []string{"g", "x"}}); !errors.Is(err, ErrColumns) {
		t.Errorf("too few roles gave %v", err)
	}
	_, err = tableOf(t, "# profile\n0 1\n5 1e30\n").Stations(StationOptions{})
	wantError(t, err, "line 3", "g is missing")
	_, err = decode("table.txt", "station,x,g\nA1,0.05 km,0.1\nA2,0.15 km,0.2\n")
	wantError(t, err, "line 2", `"km" is not a number`)
}

func TestPicks(t *testing.T) {
	f := tableOf(t, "time_ms shot_x sdepth rec_x gdepth err_us\n4 1 2 9 3 500\n")
	got, err := f.Picks(PickOptions{})
	check(t, err)
	if want := []Pick{{[3]float64{1, 0, -2}, [3]float64{9, 0, -3}, 0.004, 0.0005}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	_, contradicted := f.Picks(PickOptions{TimeUnit: 1})
	_, slow := tableOf(t, "0 8 4\n0 16 8\n").Picks(PickOptions{})
	if !errors.Is(contradicted, ErrTimeUnit) || !errors.Is(slow, ErrTimeUnit) {
		t.Errorf("the errors are %v and %v", contradicted, slow)
	}
}

func TestSurveysRefuseOtherFiles(t *testing.T) {
	for _, f := range []*File{nil, {}, {Array: vector()}, {Array: matrix(2, 3, 1)}, {Array: matrix(0, 3)}} {
		_, stations := f.Stations(StationOptions{})
		_, picks := f.Picks(PickOptions{})
		_, cube := f.Cube()
		if stations == nil || picks == nil || cube == nil {
			t.Errorf("%+v gave %v, %v and %v", f, stations, picks, cube)
		}
	}
	_, err := (&File{Array: matrix(1, 2, 1, 2), Table: &Table{Names: []string{"a", "x", "g"}}}).Stations(StationOptions{})
	wantError(t, err, "3 names for 2 columns")
}

// numbered returns traces of one sample, the trace's index, with these inlines and crosslines.
func numbered(lines ...[2]uint32) *File {
	f := &File{Array: matrix(len(lines), 1), Seismic: &Seismic{FileHeader: make([]byte, 3600)}}
	for i, numbers := range lines {
		header := make([]byte, 240)
		binary.BigEndian.PutUint32(header[188:], numbers[0])
		binary.BigEndian.PutUint32(header[192:], numbers[1])
		f.Array.Data, f.Seismic.TraceHeaders = append(f.Array.Data, float64(i)), append(f.Seismic.TraceHeaders, header)
	}
	return f
}

func TestCubePlacesTraces(t *testing.T) {
	for name, c := range map[string]struct {
		file  *File
		axes  []LineAxis
		cells []int
	}{
		"a hole": {
			numbered([][2]uint32{{10, 7}, {10, 6}, {12, 7}, {12, 5}}...),
			[]LineAxis{{"inline", 10, 2, 2}, {"crossline", 7, -1, 3}}, []int{0, 1, 3, 5},
		},
		"a line without numbers": {
			numbered([][2]uint32{{}, {}, {100, 52}, {101, 52}, {}, {101, 54}, {100, 56}, {101, 56}}...),
			[]LineAxis{{"crossline", 50, 2, 4}, {"inline", 100, 1, 2}}, []int{0, 1, 2, 3, 4, 5, 6, 7},
		},
		"a diagonal": {numbered([][2]uint32{{1, 1}, {2, 3}, {9, 8}}...), []LineAxis{{"trace", 1, 1, 3}}, []int{0, 1, 2}},
	} {
		cube, err := c.file.Cube()
		check(t, err)
		grid, err := cube.ToGrid(c.file.Array.Data)
		check(t, err)
		back, err := cube.FromGrid(grid)
		check(t, err)
		if !slices.Equal(cube.Axes, c.axes) || !slices.Equal(cube.Cells, c.cells) || !slices.Equal(back, c.file.Array.Data) ||
			!slices.Equal(slices.DeleteFunc(grid, math.IsNaN), back) {
			t.Errorf("%s: %+v, with %v back from the grid", name, cube, back)
		}
		_, err = cube.ToGrid(nil)
		wantError(t, err, "0 values")
		_, err = cube.FromGrid(nil)
		wantError(t, err, "0 values")
	}
	_, err := numbered([][2]uint32{{1, 1}, {1, 2}, {2, 1}, {1, 2}}...).Cube()
	wantError(t, err, "traces 2 and 4")
}

func TestTracesPerLine(t *testing.T) {
	for name, c := range map[string]struct {
		header func(i int) Trace
		want   int
	}{
		"by inline":    {func(i int) Trace { return Trace{Inline: 10 + i/6, Crossline: 2 * (i % 6)} }, 6},
		"by crossline": {func(i int) Trace { return Trace{Inline: 1 + i%4, Crossline: i / 4} }, 4},
		"one line":     {func(i int) Trace { return Trace{Inline: 1, Crossline: i} }, 0},
		"ragged":       {func(i int) Trace { return Trace{Inline: 1 + i/7, Crossline: i % 7} }, 0},
		"no numbers":   {func(int) Trace { return Trace{} }, 0},
	} {
		headers := make([]Trace, 24)
		for i := range headers {
			headers[i] = c.header(i)
		}
		headers[9] = Trace{}
		if got := tracesPerLine(headers); got != c.want {
			t.Errorf("%s: %d traces a line, want %d", name, got, c.want)
		}
	}
}
