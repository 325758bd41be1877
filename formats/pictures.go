package formats

import (
	"github.com/cauchy/cauchy/formats/internal/jpeg"
	"github.com/cauchy/cauchy/formats/internal/png"
)

var pictureFormats = []format{
	{name: "png", extensions: []string{".png"}, detect: png.Detect, read: png.Read, write: png.Write},
	{name: "jpeg", extensions: []string{".jpg", ".jpeg"}, detect: jpeg.Detect, read: jpeg.Read, write: jpeg.Write},
}
