package deblur

import (
	"gonum.org/v1/gonum/floats"
)

// FWHM returns the full width at half maximum along each axis, in pixels, on the
// lines through the brightest value. It is nil if the data do not fill the shape.
func (p PSF) FWHM() []float64 {
	if checkShape("PSF", p.Shape, 1, p.Data) != nil {
		return nil
	}
	return p.widthsAt(floats.MaxIdx(p.Data))
}

// widthsAt returns the full widths at half of one value, or zeros if that is not positive.
func (p PSF) widthsAt(peak int) []float64 {
	widths := make([]float64, len(p.Shape))
	if !(p.Data[peak] > 0) {
		return widths
	}
	for axis, at := range position(peak, p.Shape) {
		stride := size(p.Shape[axis+1:])
		line := make([]float64, p.Shape[axis]+2) // with a zero at each end
		for i := range p.Shape[axis] {
			line[i+1] = p.Data[peak+(i-at)*stride]
		}
		widths[axis] = halfHeightWidth(line, at+1)
	}
	return widths
}

// halfHeightWidth interpolates where a line that ends in zeros falls to half of its peak.
func halfHeightWidth(line []float64, peak int) (width float64) {
	half := line[peak] / 2
	for _, step := range []int{-1, 1} {
		i := peak
		for line[i+step] > half {
			i += step
		}
		width += float64((i-peak)*step) + (line[i]-half)/(line[i]-line[i+step])
	}
	return width
}
