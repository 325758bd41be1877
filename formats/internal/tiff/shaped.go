package tiff

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// A shaped is the description in which tifffile notes an array's shape.
type shaped struct {
	Shape []int  `json:"shape"`
	Axes  string `json:"axes,omitempty"`
}

// parseShaped returns nil for any other description.
func parseShaped(text string) *shaped {
	var s shaped
	if json.Unmarshal([]byte(text), &s) != nil || len(s.Shape) < 2 {
		return nil
	}
	return &s
}

// axes returns the leading axes, which the pages lie along, or nil for a plain stack.
func (s *shaped) axes(pages int) ([]content.Axis, error) {
	var axes []content.Axis
	count, unnamed := 1.0, 0
	for i, size := range s.Shape[:len(s.Shape)-2] {
		if count >= float64(pages) || size < 1 {
			break
		}
		if size == 1 {
			continue
		}
		name := byte('I')
		if len(s.Axes) != len(s.Shape) || s.Axes[i] == 'Q' {
			unnamed++
		} else if letter := strings.ToUpper(s.Axes[i : i+1]); strings.Contains(imageJAxes, letter) {
			name = letter[0]
		}
		axes, count = append(axes, content.Axis{Name: name, Size: size}), count*float64(size)
	}
	switch {
	case len(axes) > 1 && count != float64(pages):
		return nil, fmt.Errorf("the description has shape %v, but there are %d pages", s.Shape, pages)
	case len(axes) > 1 && unnamed > 0:
		return nil, fmt.Errorf("the file has shape %v but does not name its axes; save it with them, as in metadata={'axes': 'ZCYX'}", s.Shape)
	case count != float64(pages) || unnamed > 0:
		return nil, nil
	}
	return axes, nil
}

// checkColours notices that tifffile has stored an axis of 3 or 4 as red, green,
// blue and alpha, as it does unless told otherwise. Three channels come to no harm.
func (s *shaped) checkColours(p page) error {
	if s == nil || p.photometric != rgb || len(s.Axes) != len(s.Shape) || len(s.Axes) < 3 {
		return nil
	}
	name := s.Axes[len(s.Axes)-1]
	if p.planes > 1 {
		name = s.Axes[len(s.Axes)-3]
	}
	if name == 'Z' || name == 'T' || name == 'C' && p.samples > 3 && p.planes > 1 {
		return fmt.Errorf("the axis %c of %s is stored as a pixel's colours; save the file with photometric='minisblack'", name, s.Axes)
	}
	return nil
}

func formatShaped(axes []content.Axis) string {
	var s shaped
	for _, axis := range axes {
		s.Shape, s.Axes = append(s.Shape, axis.Size), s.Axes+string(axis.Name)
	}
	text, _ := json.Marshal(s) // Numbers and strings cannot fail.
	return string(text)
}
