package main

import (
	"errors"
	"strconv"
	"strings"
)

// A gridShape is a flag such as 256x256 or 256,256.
type gridShape []int

func (s *gridShape) Type() string   { return "SHAPE" }
func (s *gridShape) String() string { return formatShape(*s) }

func (s *gridShape) Set(text string) error {
	*s = nil
	text = strings.NewReplacer("x", ",", "X", ",", "×", ",").Replace(strings.Trim(text, "()[] "))
	for length := range strings.SplitSeq(text, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(length))
		if err != nil || n < 1 {
			return errors.New("want positive lengths, as in 256x256")
		}
		*s = append(*s, n)
	}
	return nil
}

// size is a float, which cannot wrap around.
func (s *gridShape) size() float64 {
	size := 1.0
	for _, n := range *s {
		size *= float64(n)
	}
	return size
}
