package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/operators/geo"
)

func TestFewViewsBeatFilteredBackProjection(t *testing.T) {
	truth, filtered, solved, err := compare(96, 18)
	if err != nil {
		t.Fatal(err)
	}
	theirs, ours := relativeError(filtered, truth), relativeError(solved, truth)
	t.Logf("filtered back-projection %.3f, total variation %.3f", theirs, ours)
	if !(ours < theirs/2) {
		t.Error("total variation does not halve the error")
	}
}

// The rival is sound: given enough views, it recovers the phantom.
func TestFilteredBackProjectionWorksWithManyViews(t *testing.T) {
	scan, truth := newScan(96, 150), phantom(96)
	a, err := geo.ParallelBeam(scan)
	if err != nil {
		t.Fatal(err)
	}
	image, err := fbp(a, scan, exactSinogram(scan), math.Inf(1))
	if err != nil {
		t.Fatal(err)
	}
	// What error remains is blur at the skull, which is two pixels thick.
	if got := relativeError(image, truth); !(got < 0.15) {
		t.Errorf("the error is %.3f", got)
	}
	const brain = 66*96 + 56
	if got := floats.Sum(image[brain:][:8]) / 8; !(math.Abs(got-0.2) < 0.004) {
		t.Errorf("the brain's density is %.4f, not 0.2", got)
	}
}
