package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend stands in rows above the axes, where no data can lie.
type legend []legendEntry

type legendEntry struct {
	name string
	mark plot.Thumbnailer
}

// add leaves out a mark without a name.
func (l *legend) add(name string, mark plot.Thumbnailer) {
	if name != "" {
		*l = append(*l, legendEntry{name, mark})
	}
}

// draw centres the entries at the top of c, and returns the room below them.
func (l legend) draw(c draw.Canvas) draw.Canvas {
	const markWidth, markGap, entryGap, rowHeight = 16, 4, 12, 13 // points
	style := plot.New().Legend.TextStyle
	style.Font, style.XAlign, style.YAlign = sans(9), text.XLeft, text.YCenter
	width := func(e legendEntry) vg.Length { return markWidth + markGap + style.Width(e.name) }
	for len(l) > 0 {
		n, used := 1, width(l[0])
		for ; n < len(l) && used+entryGap+width(l[n]) <= c.Size().X; n++ {
			used += entryGap + width(l[n])
		}
		at := vg.Point{X: c.Center().X - used/2, Y: c.Max.Y - 4}
		for _, e := range l[:n] {
			box := vg.Rectangle{Min: at.Add(vg.Point{Y: -4}), Max: at.Add(vg.Point{X: markWidth, Y: 4})}
			e.mark.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
			c.FillText(style, at.Add(vg.Point{X: markWidth + markGap, Y: 1}), e.name)
			at.X += width(e) + entryGap
		}
		l, c = l[n:], draw.Crop(c, 0, 0, 0, -rowHeight)
	}
	return c
}
