package main

import (
	"errors"
	"strconv"
)

// damping is the value of --damp: a number, or auto.
type damping struct {
	value float64
	auto  bool
}

// Type is that of the numbers that the flag takes; auto is one word more.
func (d *damping) Type() string { return "float64" }

func (d *damping) String() string {
	if d.auto {
		return "auto"
	}
	return strconv.FormatFloat(d.value, 'g', -1, 64)
}

func (d *damping) Set(text string) (err error) {
	if *d = (damping{auto: text == "auto"}); d.auto {
		return nil
	}
	if d.value, err = strconv.ParseFloat(text, 64); err != nil {
		return errors.New("it must be a number, or auto")
	}
	return nil
}
