package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/atomicfile"
)

// checkOutputs checks that the result, any plot, any checkpoint and the task's own
// outputs can be written, and would replace neither each other nor an input.
func (j *job) checkOutputs(named files) error {
	inputs := named.inputs
	for _, path := range append([]string{j.output}, named.outputs...) {
		if err := formats.CheckOutput(path, inputs...); err != nil {
			return err
		}
	}
	if j.plot != "" {
		if err := figure.CheckFormat(j.plot); err != nil {
			return wrongCall{err}
		}
	}
	outputs := []string{j.output}
	others := slices.Concat([]string{j.plot, j.checkpoint}, named.outputs, named.texts)
	if j.hasGrid {
		centres, paraView := besideModel(j.output)
		others = append(others, centres, paraView, projectionPath(j.output))
	}
	for _, path := range others {
		if path == "" {
			continue
		}
		clashes := func(other string) bool { return samePlace(path, other) }
		if slices.ContainsFunc(outputs, clashes) {
			return wrongCallf("two outputs both name %s", path)
		}
		if slices.ContainsFunc(inputs, clashes) {
			return fmt.Errorf("cannot write %s: it would overwrite an input", path)
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
		outputs = append(outputs, path)
	}
	return nil
}

// samePlace reports whether two paths name one file, which need not exist yet.
func samePlace(a, b string) bool {
	return sameFile(a, b) || filepath.Base(a) == filepath.Base(b) && sameFile(filepath.Dir(a), filepath.Dir(b))
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// checkFits checks that path's format can hold an array of some shape.
func checkFits(path string, shape []int) error {
	// A fault of the file system is no reason to refuse: the real write will tell.
	if err := writeMiniature(path, shape, 0, nil); err != nil && !errors.As(err, new(*fs.PathError)) {
		return fmt.Errorf("%s: this format cannot hold a result of shape %s, but .npy can", path, formatShape(shape))
	}
	return nil
}

// holdsNaN reports whether a NaN that is written in path's format is read back.
func holdsNaN(path string, shape []int) (holds bool) {
	err := writeMiniature(path, shape, math.NaN(), func(written string) {
		file, err := formats.Read(written)
		holds = err == nil && file.Array != nil && slices.ContainsFunc(file.Array.Data, math.IsNaN)
	})
	return holds && err == nil
}

// writeMiniature tries path's format elsewhere, on a small array that has the given axes
// and ends in the given value. Unless nil, inspect is called while the file exists.
func writeMiniature(path string, shape []int, last float64, inspect func(written string)) error {
	folder, err := os.MkdirTemp("", "cauchy")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	miniature, size := &formats.Array{}, 1
	for _, n := range shape {
		n = min(n, 5) // too many to pass for colour channels
		miniature.Shape, size = append(miniature.Shape, n), size*n
	}
	if miniature.Data = make([]float64, size); size > 0 {
		miniature.Data[size-1] = last
	}
	path = filepath.Join(folder, filepath.Base(path))
	if err = formats.Write(path, &formats.File{Array: miniature}); err == nil && inspect != nil {
		inspect(path)
	}
	return err
}
