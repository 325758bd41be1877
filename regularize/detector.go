package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize/internal/photon"
)

// A Detector describes the noise of counted photons, in the units of the data:
//
//	variance = Gain·(signal − Offset) + ReadNoise².
type Detector struct {
	Gain      float64 // What one photon adds to a datum. With 0, the noise is the same everywhere.
	ReadNoise float64 // The standard deviation in the dark.
	Offset    float64 // The mean in the dark: a camera's bias.

	// Correlation is that of the noise of neighbours in a plane, as resampling leaves it.
	Correlation float64
}

// Variance returns that of a datum whose mean is signal. It is never negative.
func (d Detector) Variance(signal float64) float64 {
	return max(d.Gain*(signal-d.Offset)+d.ReadNoise*d.ReadNoise, 0)
}

// noise returns d for data that are measured in the given unit.
func (d Detector) noise(unit float64) (photon.Noise, error) {
	if !vec.Finite(d.Gain+d.ReadNoise+d.Offset) || d.Gain < 0 || !(d.Correlation >= 0 && d.Correlation < 1) {
		return photon.Noise{}, fmt.Errorf("regularize: the detector %+v must be finite, with a gain of 0 or more and a correlation from 0 to below 1", d)
	}
	gain, read := d.Gain/unit, max(d.ReadNoise, 0)/unit
	return photon.Noise{Gain: gain, Intercept: read*read - gain*(d.Offset/unit), Correlation: d.Correlation}, nil
}

// An Exposure is one channel of a blurred signal, picture or stack, in any units that
// are linear in light. Its methods change nothing, and sample a large one.
type Exposure struct {
	// Data is row-major. A value that is not finite is missing, as a saturated one should be.
	Data  []float64
	Shape []int // Of one to three axes.

	// PSF says what detail the scene can have left in the data. It has as many axes
	// as they have, and any scale and centre. Only Outliers cannot do without it, and FitPSF refines it.
	PSF      []float64
	PSFShape []int
}

// A DetectorFit is what [Exposure.Detector] finds.
type DetectorFit struct {
	Detector

	// Sigma is the noise's standard deviation at the data's median level.
	// It is 0 if they are flat or too few to show any.
	Sigma float64

	// Grows says that the noise grows with the signal beyond doubt, or that a gain
	// was given. If not, Gain is 0 and ReadNoise is Sigma.
	Grows bool

	// Counts says that the exposure is also no developed photograph: the variance follows the line
	// closely, or the data are a stack, or have over 8 bits and lights far above their median.
	Counts bool
}

// Detector estimates the fields of given that are zero; a negative ReadNoise stands for none.
//
// It fits a line to the variance of small blocks against their mean (Foi et al. 2008), taking
// the variance from the patterns that the PSF lets through least. A line fixes only
// ReadNoise² − Gain·Offset, so unless one of the two is given, one comes back as 0.
// A sky that was subtracted thus counts as read noise.
func (e Exposure) Detector(given Detector) (DetectorFit, error) {
	data, psf, err := e.arrays()
	if err != nil {
		return DetectorFit{}, err
	}
	known, err := given.noise(data.Unit)
	if err != nil {
		return DetectorFit{}, err
	}
	f := photon.FitNoise(data, psf, photon.Given{Noise: known, Dark: given.ReadNoise != 0 && given.Offset != 0,
		Offset: given.Offset / data.Unit, Read: max(given.ReadNoise, 0) / data.Unit})
	d := Detector{f.Gain * data.Unit, max(given.ReadNoise, 0), given.Offset, f.Correlation}
	read, offset := d.ReadNoise/data.Unit, d.Offset/data.Unit
	switch dark := f.Intercept + f.Gain*offset; {
	case given.ReadNoise == 0 && (dark >= 0 || given.Offset != 0):
		d.ReadNoise = math.Sqrt(max(dark, 0)) * data.Unit
	case given.Offset == 0 && f.Gain > 0:
		d.Offset = (read*read - f.Intercept) / f.Gain * data.Unit
	case f.Gain == 0 && given.ReadNoise < 0:
		d.ReadNoise = f.Sigma * data.Unit
	}
	return DetectorFit{d, f.Sigma * data.Unit, f.Gain > 0, f.Counts}, nil
}

// A Background is the light that lies under the whole scene, with the detector's offset.
type Background struct {
	Level float64 // The mean.

	// Plane is nil for a constant. Otherwise it has a value for each
	// place along the last two axes, which holds throughout a stack.
	Plane []float64

	// Share is how much of the exposure shows the bare background. Under about
	// a tenth, the scene may cover it all, and Level is extrapolated from its foot.
	Share float64
}

// At returns the background of the datum with that index.
func (b Background) At(index int) float64 {
	if len(b.Plane) == 0 {
		return b.Level
	}
	return b.Plane[index%len(b.Plane)]
}

// Background finds the lowest level on which the data rest, within d's noise. It is a
// constant, unless a polynomial of degree 4 at most shows most of the exposure to be bare.
func (e Exposure) Background(d Detector) (Background, error) {
	data, _, err := e.arrays()
	if err != nil {
		return Background{}, err
	}
	noise, err := d.noise(data.Unit)
	if err != nil {
		return Background{}, err
	}
	plane, share := photon.Background(data, noise)
	b := Background{Share: share}
	for i := range plane {
		plane[i] *= data.Unit
		b.Level += plane[i] / float64(len(plane))
	}
	if len(plane) > 1 {
		b.Plane = plane
	}
	return b, nil
}

// Outliers returns, in order, the indices of hot and dead pixels, cosmic rays' tracks and
// bad columns: of data that are sharper than any scene above b can be through the PSF, by
// more than d's noise explains. Stars up to 30% narrower than the PSF are safe.
func (e Exposure) Outliers(d Detector, b Background) ([]int, error) {
	data, psf, err := e.arrays()
	if err != nil {
		return nil, err
	}
	noise, err := d.noise(data.Unit)
	switch plane := data.Shape[1] * data.Shape[2]; {
	case err != nil:
		return nil, err
	case psf.Data == nil:
		return nil, errors.New("regularize: outliers cannot be told from stars without the PSF")
	case b.Plane != nil && len(b.Plane) != plane:
		return nil, fmt.Errorf("regularize: the background has %d values, but a plane of the exposure has %d", len(b.Plane), plane)
	case missing(b.Level) || slices.ContainsFunc(b.Plane, missing):
		return nil, errors.New("regularize: the background is not finite")
	}
	return photon.Outliers(data, psf, noise, func(i int) float64 { return b.At(i) / data.Unit }), nil
}

// arrays checks the exposure. The PSF's Data are nil if there is none.
func (e Exposure) arrays() (data, psf photon.Array, err error) {
	if data, err = photon.NewArray(e.Data, e.Shape); err != nil {
		return data, psf, fmt.Errorf("regularize: the exposure %w", err)
	}
	if e.PSF == nil {
		return data, psf, nil
	}
	switch psf, err = photon.NewArray(e.PSF, e.PSFShape); {
	case err != nil:
		err = fmt.Errorf("regularize: the PSF %w", err)
	case len(e.PSFShape) != len(e.Shape):
		err = fmt.Errorf("regularize: the PSF has %d axes, but the exposure has %d", len(e.PSFShape), len(e.Shape))
	case slices.ContainsFunc(e.PSF, missing) || slices.Max(e.PSF) <= 0:
		err = errors.New("regularize: the PSF must be finite, and somewhere positive")
	}
	return data, psf, err
}
