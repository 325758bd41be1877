package main

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// markUnusable tells an image where its file clips, and which pixels are fully
// transparent or under the mask, if there is one.
func markUnusable(image *deblur.Image, picture *formats.Picture, maskPath string) (err error) {
	if maskPath != "" {
		if image.Missing, err = readMask(maskPath, image.Shape); err != nil {
			return err
		}
	}
	if picture == nil {
		return nil
	}
	if picture.Depth <= 16 {
		image.Black, image.White = 0, 1
	}
	for i, opacity := range picture.Alpha {
		if opacity == 0 {
			if image.Missing == nil {
				image.Missing = make([]bool, len(picture.Alpha))
			}
			image.Missing[i] = true
		}
	}
	return nil
}

// readMask returns where an array is not zero, or a picture is nearer to white
// than to black. A mask with fewer axes than the image holds for every page.
func readMask(path string, shape []int) ([]bool, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	if file.Array == nil {
		return nil, fmt.Errorf("%s holds a sparse matrix, not a mask", path)
	}
	mask := asImage(file, len(shape))
	pages := len(shape) - len(mask.Shape)
	if pages < 0 || !slices.Equal(mask.Shape, shape[pages:]) {
		return nil, fmt.Errorf("the mask %s is %s, but the image is %s", path, formatShape(mask.Shape), formatShape(shape))
	}
	channels := max(mask.Channels, 1)
	missing := make([]bool, len(mask.Data)/channels)
	// A picture's marks may be ones or white, with JPEG's ripples around them.
	threshold := slices.Max(mask.Data) / 2
	for i, v := range mask.Data {
		if file.Picture == nil && v != 0 || file.Picture != nil && v > threshold {
			missing[i/channels] = true
		}
	}
	for _, n := range shape[:pages] {
		missing = slices.Repeat(missing, n)
	}
	return missing, nil
}
