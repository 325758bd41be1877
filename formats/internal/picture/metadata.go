package picture

import (
	"math"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// Inch is in metres.
const Inch = 0.0254

// maxPrintDPI is beyond any printer or scanner, so a finer resolution is a
// microscope's calibration.
const maxPrintDPI = 12800

// White returns the largest integer of 8 or 16 bits, and 0 for any other depth.
func White(depth int) float64 {
	if depth == 8 || depth == 16 {
		return math.Ldexp(1, depth) - 1
	}
	return 0
}

// PageAxes returns the axes of one page.
func (g Geometry) PageAxes() []content.Axis {
	axes := []content.Axis{{Name: 'Y', Size: g.Height}, {Name: 'X', Size: g.Width}}
	if g.Channels > 1 {
		axes = append(axes, content.Axis{Name: 'S', Size: g.Channels})
	}
	return axes
}

// Positive returns v if it is a usable size, and otherwise 0.
func Positive(v float64) float64 {
	if v > 0 && !math.IsInf(v, 0) {
		return v
	}
	return 0
}

// Step returns the step of the axis with this name, or 0.
func Step(axes []content.Axis, name byte) float64 {
	for _, axis := range axes {
		if axis.Name == name {
			return Positive(axis.Step)
		}
	}
	return 0
}

// SetDPI records the resolution of pixels that were stored in this orientation.
func SetDPI(m *content.Metadata, dpi [2]float64, o Orientation) {
	if Positive(dpi[0]) == 0 || Positive(dpi[1]) == 0 {
		return
	}
	if o.Transposes() {
		dpi[0], dpi[1] = dpi[1], dpi[0]
	}
	m.DPI = dpi
	for i, axis := range m.Axes {
		if (axis.Name == 'X' || axis.Name == 'Y') && axis.Step == 0 && min(dpi[0], dpi[1]) > maxPrintDPI {
			m.Axes[i].Step = Inch / dpi[axis.Name-'X']
		}
	}
}

// DPI returns the resolution to write: that of the pixel size if there is one.
func DPI(m *content.Metadata) (dpi [2]float64, known bool) {
	if x, y := Step(m.Axes, 'X'), Step(m.Axes, 'Y'); x > 0 && y > 0 {
		return [2]float64{Inch / x, Inch / y}, true
	}
	return m.DPI, Positive(m.DPI[0]) > 0 && Positive(m.DPI[1]) > 0
}

// Profile returns m's ICC profile if it is for so many channels. That of a CMYK
// picture, for one, does not describe the RGB that it is read as.
func Profile(m *content.Metadata, channels int) []byte {
	const spaceAt = 16
	if len(m.ICC) < spaceAt+4 {
		return m.ICC
	}
	if space := string(m.ICC[spaceAt:][:4]); space == "CMYK" || space == "GRAY" && channels != 1 || space == "RGB " && channels != 3 {
		return nil
	}
	return m.ICC
}
