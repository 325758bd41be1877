package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats"
)

// axisNames is a flag such as ZYX or ZC2YX. A Size of 0 is left to the file.
type axisNames []formats.Axis

var axisPattern = regexp.MustCompile(`[ITCZYXS]([1-9][0-9]{0,8})?`)

func (a *axisNames) Type() string { return "AXES" }

func (a *axisNames) String() string {
	var text []byte
	for _, axis := range *a {
		if text = append(text, axis.Name); axis.Size > 0 {
			text = strconv.AppendInt(text, int64(axis.Size), 10)
		}
	}
	return string(text)
}

func (a *axisNames) Set(text string) error {
	*a, text = nil, strings.ToUpper(text)
	if axisPattern.ReplaceAllString(text, "") != "" || !strings.Contains(text, "X") {
		return errors.New("want X and any of Y, Z, C, T, S and I, slowest first, each with its length if need be, as in TYX or ZC2YX")
	}
	for _, match := range axisPattern.FindAllStringSubmatch(text, -1) {
		name := match[0][:1]
		if strings.Count(text, name) > 1 {
			return fmt.Errorf("%s is named twice", name)
		}
		size, _ := strconv.Atoi(match[1]) // 0 if there is none
		*a = append(*a, formats.Axis{Name: name[0], Size: size})
	}
	return nil
}

// resolve gives the axes the lengths of an array, whose first axis the first few may share.
// They keep the steps, and failing a length the lengths, of those that the file names.
func (a axisNames) resolve(shape []int, own []formats.Axis) ([]formats.Axis, error) {
	axes := slices.Clone(a)
	if len(own) == len(a) && !slices.ContainsFunc(a, func(x formats.Axis) bool { return x.Size > 0 }) {
		shape = hyperstack{axes: own}.sizes()
	}
	mismatch := fmt.Errorf("--axes %s does not fit an array of shape %s", &a, formatShape(shape))
	sharing := len(a) - len(shape) + 1
	if sharing < 1 || len(shape) == 0 {
		return nil, mismatch
	}
	for k, n := range shape {
		group := axes[:sharing]
		if k > 0 {
			group = axes[sharing+k-1:][:1]
		}
		var open *formats.Axis
		for i, axis := range group {
			switch {
			case axis.Size == 0 && open != nil:
				return nil, fmt.Errorf("%w: of the axes that share its %d pages, give the lengths of all but one, as in ZC2YX", mismatch, shape[0])
			case axis.Size == 0:
				open = &group[i]
			case n%axis.Size != 0:
				return nil, mismatch
			default:
				n /= axis.Size
			}
		}
		if open != nil {
			open.Size = n
		} else if n != 1 {
			return nil, mismatch
		}
	}
	for i, axis := range axes {
		if k := (hyperstack{axes: own}).index(axis.Name); k >= 0 {
			axes[i].Step = own[k].Step
		}
	}
	return axes, nil
}
