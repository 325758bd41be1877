// Package testutil holds what the tests of several packages share.
package testutil

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Data returns the path of a file of real data, and skips the test where
// CAUCHY_DATA does not name their folder.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("CAUCHY_DATA")
	if folder == "" {
		t.Skip("CAUCHY_DATA is not set")
	}
	return filepath.Join(folder, filepath.FromSlash(name))
}

// Must returns v, for a call whose failure would be a mistake in the test itself.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// OK ends the test if err is not nil.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Close checks that ‖got − want‖ ≤ tolerance·‖want‖.
func Close(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: length %d, want %d", what, len(got), len(want))
	}
	distance, size := floats.Distance(got, want, 2), floats.Norm(want, 2)
	if distance <= tolerance*size {
		return
	}
	shown := min(len(got), 6)
	t.Errorf("%s: relative error %.3g, want at most %.3g\n got %v\nwant %v", what, distance/size, tolerance, got[:shown], want[:shown])
}

// Near checks that |got − want| ≤ tolerance·|want|.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	Close(t, what, []float64{got}, []float64{want}, tolerance)
}

// ErrorSays checks that err holds each of the phrases.
func ErrorSays(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one that says %q", phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %q does not say %q", err, phrase)
		}
	}
}
