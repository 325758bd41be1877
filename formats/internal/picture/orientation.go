package picture

// An Orientation is the value of the TIFF and EXIF tag of that name: 1 to 4 are
// the flips of an upright picture, and 5 to 8 those of a transposed one. Any
// other value means upright.
type Orientation int

// Upright is for pixels that are stored as they are seen.
const Upright Orientation = 1

// Transposes reports whether rows are stored as columns.
func (o Orientation) Transposes() bool { return 5 <= o && o <= 8 }

// A Layout maps stored pixels to their places in the upright picture.
type Layout struct {
	Width, Height        int
	origin, xStep, yStep int
}

// Index returns the place of the stored pixel x, y.
func (l Layout) Index(x, y int) int { return l.origin + x*l.xStep + y*l.yStep }

// Layout returns the layout of a picture stored in this orientation.
func (o Orientation) Layout(storedWidth, storedHeight int) Layout {
	l := Layout{Width: storedWidth, Height: storedHeight, xStep: 1, yStep: storedWidth}
	if o.Transposes() {
		l = Layout{Width: storedHeight, Height: storedWidth, xStep: storedHeight, yStep: 1}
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
