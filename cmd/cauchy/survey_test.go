package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func numbersIn(t *testing.T, path string) (numbers []float64) {
	text, err := os.ReadFile(path)
	testutil.OK(t, err)
	for word := range strings.FieldsSeq(string(text)) {
		v, err := strconv.ParseFloat(word, 64)
		testutil.OK(t, err)
		numbers = append(numbers, v)
	}
	return numbers
}

func TestGravityWritesProjectionAndUBC(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "lon lat elev_ft g tide\n"
	for i := range 48 {
		east, north := float64(i%8), float64(i/8)
		text += fmt.Sprintln(20+east/1000, 60+north/2000, 100*east, 1/(4+(east-3)*(east-3)+(north-2)*(north-2)), 0.1)
	}
	testutil.OK(t, os.WriteFile("s.txt", []byte(text), 0o600))
	got := report(t, "gravity s.txt -o m.npy --noise 0.005 --cell 60 --layers 8 --ubc model")
	projection, err := os.ReadFile("m.proj")
	testutil.OK(t, err)
	if !strings.Contains(string(projection), "+lat_0=60.001 ") || string(projection) != fmt.Sprintln(got["projection"]) ||
		!strings.Contains(fmt.Sprint(got["warning"]), `"tide"`) || fmt.Sprint(got["converted"], got["skipped_columns"]) != "[z from ft] [tide]" {
		t.Errorf("%q, with %v", projection, got)
	}

	mesh, cells, model, centres := numbersIn(t, "model.msh"), numbersIn(t, "model.den"), read("m.npy").Data, read("m.coords.npy").Data
	nx, ny, nz := int(mesh[0]), int(mesh[1]), int(mesh[2])
	if len(mesh) != 6+nx+ny+nz || len(cells) != len(model) {
		t.Fatalf("%d numbers for a mesh of %v, and %d cells", len(mesh), mesh[:3], len(cells))
	}
	reach := func(widths []float64, i int) float64 {
		sum := widths[i] / 2
		for _, w := range widths[:i] {
			sum += w
		}
		return sum
	}
	air := 0
	for line, v := range cells {
		k, i, j := line%nz, line/nz%nx, line/nz/nx
		cell := (k*ny+j)*nx + i
		centre := []float64{mesh[3] + reach(mesh[6:], i), mesh[4] + reach(mesh[6+nx:], j), mesh[5] - reach(mesh[6+nx+ny:], k)}
		testutil.Close(t, "centre", centre, centres[3*cell:3*cell+3], 1e-5)
		if v == ubcAir && model[cell] == 0 {
			air++
		} else {
			testutil.Close(t, "density", []float64{1000 * v}, model[cell:cell+1], 1e-6)
		}
	}
	if air == 0 {
		t.Error("no cell is air")
	}
}
