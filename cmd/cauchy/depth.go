package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
)

// depths are the values of --depth, in bits. Those over 16 are floats.
var depths = choices[int]{{"auto", 0}, {"8", 8}, {"16", 16}, {"32", 32}, {"64", 64}}

// deepest has the most bits that each picture format holds.
var deepest = map[string]int{".jpg": 8, ".jpeg": 8, ".png": 16, ".tif": 64, ".tiff": 64, ".fits": 64, ".fit": 64, ".fts": 64}

// maxRounding is the mean error, as a share of the mean value, from which whole counts are too coarse.
const maxRounding = 0.01

// formatExtension returns ".fits" for "m51.FITS.gz".
func formatExtension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// holdsIntegers reports whether a file's values are integers, scaled to 0..1.
func holdsIntegers(file *formats.File) bool {
	return file.Picture != nil && file.Picture.Depth <= 16 || file.Metadata != nil && file.Metadata.FullScale > 0
}

// fullScale returns the count that a file's array holds as 1.
func fullScale(file *formats.File) float64 {
	switch {
	case !holdsIntegers(file):
		return 1
	case file.Metadata != nil && file.Metadata.FullScale > 0:
		return file.Metadata.FullScale
	}
	return largestCount(file.Picture.Depth)
}

func largestCount(depth int) float64 { return math.Ldexp(1, depth) - 1 }

func checkDepth(path string, depth int) error {
	switch most := deepest[formatExtension(path)]; {
	case depth > 0 && most == 0:
		return wrongCallf("--depth is for pictures and FITS, not for %s", path)
	case depth > most:
		return wrongCallf("%s cannot hold %d bits, but .tif and .fits can", path, depth)
	}
	return nil
}

// outgrows tells why a file of integers should go to path as floats, if it should.
func outgrows(path string, file *formats.File) (reason string) {
	if !holdsIntegers(file) || deepest[formatExtension(path)] < 32 {
		return ""
	}
	switch l := lossIn(file.Array.Data, fullScale(file)); {
	case file.Picture == nil:
		return "it is no picture"
	case slices.ContainsFunc(file.Array.Data, math.IsNaN):
		return "it has missing values"
	case l.clipped > 0:
		return fmt.Sprintf("its counts run from %.6g to %.6g", l.least*fullScale(file), l.most*fullScale(file))
	case l.rounded > maxRounding:
		return "it is too faint for whole counts"
	}
	return ""
}

// storedDepth returns the bits that a file has at path, or 0 if that is no picture.
func storedDepth(path string, file *formats.File) int {
	depth := 32
	if file.Picture != nil && file.Picture.Depth > 0 {
		depth = file.Picture.Depth
	}
	return min(depth, deepest[formatExtension(path)])
}

// A loss is what integers make of values that should lie in 0..1. Its shares are of the flux, Σ|v|.
type loss struct {
	least, most      float64
	clipped, rounded float64
}

func lossIn(values []float64, fullScale float64) loss {
	l, flux := loss{least: math.Inf(1), most: math.Inf(-1)}, 0.0
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if flux += math.Abs(v); v < l.least || v > l.most {
			l.least, l.most = min(l.least, v), max(l.most, v)
		}
		if count := math.RoundToEven(v * fullScale); count < 0 || count > fullScale {
			l.clipped += max(-v, v-1)
		} else {
			l.rounded += math.Abs(v - count/fullScale)
		}
	}
	if flux > 0 {
		l.clipped, l.rounded = l.clipped/flux, l.rounded/flux
	}
	return l
}

// lossAt returns what a file loses in path's format.
func lossAt(path string, file *formats.File) loss {
	if depth := storedDepth(path, file); file.Array != nil && depth > 0 && depth <= 16 {
		return lossIn(file.Array.Data, largestCount(depth))
	}
	return loss{}
}

// warning is empty if nothing was lost that matters.
func (l loss) warning(path string) string {
	const advice = ".npy keeps them, as do .tif and .fits with 32 bits"
	switch {
	case l.clipped > 0:
		return fmt.Sprintf("values from %.3g to %.3g of full scale were clipped to 0..1 in %s, which loses %.2g%% of the flux; %s",
			l.least, l.most, path, roundedPercent(l.clipped), advice)
	case l.rounded > maxRounding:
		return fmt.Sprintf("the values are too faint for the integers of %s, which round them by %.2g%% in the mean; %s", path, roundedPercent(l.rounded), advice)
	}
	return ""
}

// roundedPercent stops short of 100, which two digits cannot show.
func roundedPercent(share float64) float64 { return min(100*share, 99) }
