package picture

import (
	"strconv"
	"strings"
)

// Micron is in metres.
const Micron = 1e-6

var micro = strings.NewReplacer(`\u00b5`, "u", `\u03bc`, "u", "µ", "u", "μ", "u", "\xb5", "u", `\u00c5`, "å", "meter", "metre")

var metres = map[string]float64{
	"pm": 1e-12, "å": 1e-10, "angstrom": 1e-10, "nm": 1e-9, "nanometre": 1e-9, "um": Micron, "micron": Micron, "micrometre": Micron,
	"mm": 1e-3, "millimetre": 1e-3, "cm": 1e-2, "centimetre": 1e-2, "m": 1, "metre": 1, "km": 1e3, "in": Inch, "inch": Inch, "inche": Inch,
}

var seconds = map[string]float64{
	"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "usec": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1, "sec": 1, "second": 1,
	"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}

// Unit returns the metres, or for the axis 'T' the seconds, in a unit as ImageJ or
// OME spells it, or 0 if it is unknown.
func Unit(axis byte, name string) float64 {
	units := metres
	if axis == 'T' {
		units = seconds
	}
	name = strings.ToLower(micro.Replace(strings.TrimSpace(name)))
	name = micro.Replace(name)
	return max(units[name], units[strings.TrimSuffix(name, "s")])
}

// ParseSize returns 0 for all but a positive number.
func ParseSize(text string) float64 {
	v, _ := strconv.ParseFloat(strings.TrimSpace(text), 64) // An error leaves 0 or Inf.
	return Positive(v)
}

// FormatSize leaves out the digits that a change of units disturbs.
func FormatSize(v float64) string { return strconv.FormatFloat(v, 'g', 14, 64) }
