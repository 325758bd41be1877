package content

// Metadata is what a picture or a FITS file says about its values.
type Metadata struct {
	Axes      []Axis
	FullScale float64
	Header    []string
	EXIF, ICC []byte
}

// An Axis is one dimension of an image.
type Axis struct {
	Name byte
	Size int
	Step float64
}
