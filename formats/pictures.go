package formats

import (
	"github.com/cauchy/cauchy/formats/internal/bmp"
	"github.com/cauchy/cauchy/formats/internal/fits"
	"github.com/cauchy/cauchy/formats/internal/jpeg"
	"github.com/cauchy/cauchy/formats/internal/png"
	"github.com/cauchy/cauchy/formats/internal/tiff"
)

var pictureFormats = []format{
	{name: "png", extensions: []string{".png"}, detect: png.Detect, read: png.Read, write: png.Write},
	{name: "jpeg", extensions: []string{".jpg", ".jpeg"}, detect: jpeg.Detect, read: jpeg.Read, write: jpeg.Write},
	{name: "tiff", extensions: []string{".tif", ".tiff"}, detect: tiff.Detect, read: tiff.Read, write: tiff.Write, hasMembers: true},
	{name: "fits", extensions: []string{".fits", ".fit", ".fts"}, detect: fits.Detect, read: fits.Read, write: fits.Write, hasMembers: true},
	{name: "bmp", extensions: []string{".bmp"}, detect: bmp.Detect, read: bmp.Read},
}
