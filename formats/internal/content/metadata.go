package content

// Metadata is what a picture or a FITS file says about its values.
type Metadata struct {
	Axes      []Axis
	FullScale float64
	Header    []string
	EXIF, ICC []byte

	AxesErr             error
	DPI                 [2]float64
	Channels            []Channel
	Aperture, Immersion float64
	Native              Native
}

// An Axis is one dimension of an image.
type Axis struct {
	Name byte
	Size int
	Step float64
}

// A Channel is one colour of a fluorescence image.
type Channel struct {
	Name     string
	Emission float64
}

// Native is what only a TIFF of the same dialect can take over.
type Native struct {
	// ImageJ and OME are the descriptions as they were read.
	ImageJ, OME string
	// Resolution is in pixels per unit, whatever that is.
	Resolution [2]float64
	// Tables has ImageJ's display table for each channel: 256 reds, greens and blues.
	Tables [][]byte
}
