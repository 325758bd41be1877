package picture

// An Orientation is the value of the TIFF and EXIF tag of that name: 1 to 4 are
// the flips of an upright picture, and 5 to 8 those of a transposed one. Any
// other value means upright.
type Orientation int

// Upright is for pixels that are stored as they are seen.
const Upright Orientation = 1

// A layout maps stored pixels to their places in the upright picture.
type layout struct {
	width, height        int
	origin, xStep, yStep int
}

func (l layout) index(x, y int) int { return l.origin + x*l.xStep + y*l.yStep }

func (o Orientation) layout(storedWidth, storedHeight int) layout {
	l := layout{width: storedWidth, height: storedHeight, xStep: 1, yStep: storedWidth}
	if 5 <= o && o <= 8 {
		l = layout{width: storedHeight, height: storedWidth, xStep: storedHeight, yStep: 1}
	}
	if o == 2 || o == 3 || o == 7 || o == 8 {
		l.origin += (storedWidth - 1) * l.xStep
		l.xStep = -l.xStep
	}
	if o == 3 || o == 4 || o == 6 || o == 7 {
		l.origin += (storedHeight - 1) * l.yStep
		l.yStep = -l.yStep
	}
	return l
}
