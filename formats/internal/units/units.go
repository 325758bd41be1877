// Package units knows the units that survey files use, and finds them in their text.
package units

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Kind is what a unit measures.
type Kind string

// The kinds, with the unit that each is converted to.
const (
	Length   Kind = "length"         // m
	Time     Kind = "time"           // s
	Gravity  Kind = "gravity"        // mGal
	Magnetic Kind = "magnetic field" // nT
	Angle    Kind = "angle"          // degrees
	Fraction Kind = "fraction"       // of the reading
	Other    Kind = "other"          // known only so as to be refused
)

// A Unit is Factor times the unit of its Kind. The zero value stands for none.
type Unit struct {
	Name   string
	Kind   Kind
	Factor float64
}

const foot = 0.3048

// table has each unit's spellings as [Words] gives them. Those of over two letters may take a plural s.
var table = map[Unit]string{
	{"m", Length, 1}:                       "m meter metre mtr masl mamsl mbgl",
	{"km", Length, 1e3}:                    "km kms kilometer kilometre",
	{"dm", Length, 0.1}:                    "dm decimeter decimetre",
	{"cm", Length, 1e-2}:                   "cm centimeter centimetre",
	{"mm", Length, 1e-3}:                   "mm millimeter millimetre",
	{"µm", Length, 1e-6}:                   "um micrometer micrometre micron",
	{"in", Length, foot / 12}:              "in inch inches",
	{"ft", Length, foot}:                   "ft foot feet ift fasl",
	{"US survey ft", Length, 1200. / 3937}: "usft ftus sft",
	{"kft", Length, 1000 * foot}:           "kft kilofeet",
	{"yd", Length, 3 * foot}:               "yd yds yard",
	{"fathom", Length, 6 * foot}:           "fathom",
	{"chain", Length, 66 * foot}:           "chain",
	{"furlong", Length, 660 * foot}:        "furlong",
	{"mi", Length, 5280 * foot}:            "mi mile",
	{"nmi", Length, 1852}:                  "nmi nauticalmile",

	{"s", Time, 1}:      "s sec second",
	{"ms", Time, 1e-3}:  "ms msec msecond millis millisec millisecond",
	{"µs", Time, 1e-6}:  "us usec usecond microsec microsecond",
	{"ns", Time, 1e-9}:  "ns nsec nsecond nanosec nanosecond",
	{"ps", Time, 1e-12}: "ps psec picosecond",

	{"mGal", Gravity, 1}:     "mgal milligal",
	{"µGal", Gravity, 1e-3}:  "ugal microgal mugal",
	{"Gal", Gravity, 1e3}:    "gal cmpss",
	{"m/s²", Gravity, 1e5}:   "mpss",
	{"mm/s²", Gravity, 100}:  "mmpss",
	{"µm/s²", Gravity, 0.1}:  "umpss gu",
	{"nm/s²", Gravity, 1e-4}: "nmpss",

	{"nT", Magnetic, 1}:    "nt nanotesla gamma γ",
	{"pT", Magnetic, 1e-3}: "picotesla",
	{"µT", Magnetic, 1e3}:  "microtesla",
	{"mT", Magnetic, 1e6}:  "millitesla",
	{"T", Magnetic, 1e9}:   "tesla",

	{"degrees", Angle, 1}:             "deg degree dd",
	{"radians", Angle, 180 / math.Pi}: "rad radian",
	{"gon", Angle, 0.9}:               "gon",
	{"arcseconds", Angle, 1. / 3600}:  "arcsec arcsecond",
	{"per cent", Fraction, 0.01}:      "percent pct",
	{"Eötvös", Other, 1}:              "eotvos eötvös",
	{"samples", Other, 1}:             "sample",
	{"degrees and minutes", Other, 1}: "dms ddmm ddmmss dmm",
}

var bySpelling = func() map[string]Unit {
	units := map[string]Unit{}
	for unit, spellings := range table {
		for spelling := range strings.FieldsSeq(spellings) {
			if units[spelling] = unit; len(spelling) > 2 {
				units[spelling+"s"] = unit
			}
		}
	}
	return units
}()

// Named returns the unit that one of [Words] spells, or the zero Unit.
func Named(word string) Unit { return bySpelling[word] }

var symbols = strings.NewReplacer("µ", "u", "μ", "u", "°", " deg ", "º", " deg ", "%", " percent ", "−", "-", "⁻", "-", "²", "2", "⁵", "5", "⁶", "6", "⁸", "8", "³", "3")

// phrases make one word of a unit that is written in several.
var phrases = []struct {
	pattern *regexp.Regexp
	word    string
}{
	{regexp.MustCompile(`(^|\PL)([numc]?m)(?:[ _]per[ _]|[ /_.·*]*)s(?:ec)?(?:(?:\^|\*\*|_)?-?2|/s)`), "$1${2}pss "},
	{regexp.MustCompile(`(^|\PL)(?:(?:u\.?s\.?[ _-]?)?survey[ _-]?|u\.?s\.?[ _-])(?:ft|foot|feet)|f(?:ee|oo)?t[ _-]us\b`), "${1}usft"},
	{regexp.MustCompile(`(kilo|centi|milli|micro|nano|pico|nautical)[ _-]`), "$1"},
	{regexp.MustCompile(`a\.(?:m\.)?s\.l\b`), " asl"},
	{regexp.MustCompile(`\bg\.u\b|gravity units`), "gu"},
}

// teslas spells out the symbols that only their case tells from Pt for a point, UT for a time and Mt.
var (
	micro       = strings.NewReplacer("µ", "u", "μ", "u")
	teslas      = map[string]string{"pt": "picotesla", "ut": "microtesla", "mt": "millitesla"}
	teslaSymbol = regexp.MustCompile(`(?:^|\PL)[pum]T(?:$|\PL)`)
)

// Plain returns text in lower case, with each unit as one word.
func Plain(text string) string {
	text = teslaSymbol.ReplaceAllStringFunc(micro.Replace(text), func(match string) string {
		i := strings.IndexByte(match, 'T')
		return match[:i-1] + teslas[match[i-1:i]+"t"] + match[i+1:]
	})
	text = symbols.Replace(strings.ToLower(text))
	for _, p := range phrases {
		text = p.pattern.ReplaceAllString(text, p.word)
	}
	return text
}

// Words returns the runs of letters in [Plain] text.
func Words(text string) []string {
	return strings.FieldsFunc(Plain(text), func(r rune) bool { return !unicode.IsLetter(r) })
}

// multiple matches the power of ten in "0.01 mGal" or "g (10^-5 m/s²)", and the word after it.
var multiple = regexp.MustCompile(`(?:^|[(\[/]|\bin )\s*(?:(?:10\^|10\*\*|1e)([-+]?\d\d?)|10(-\d)|(0\.0*1|10+))\s*(\pL+)`)

// In returns the last unit of the given kind in a column's name. Failing that, it returns
// any unit of another kind that is too long to be a mere initial.
func In(name string, kind Kind) Unit {
	var found Unit
	words := Words(name)
	for i, word := range words {
		if word == "um" && kind == Gravity { // with its /s² left off
			word = "umpss"
		}
		if kind == Magnetic && teslas[word] != "" {
			word = teslas[word]
		}
		unit := Named(word)
		switch {
		case unit.Kind == "", word == "in" && i < len(words)-1:
		case unit.Kind == kind, found.Kind != kind && (len(word) > 1 || len(words) == 1):
			found = unit
		}
	}
	if match := multiple.FindStringSubmatch(Plain(name)); match != nil && found.Kind != "" && Named(match[4]) == found {
		number := match[3]
		if number == "" {
			number = "1e" + match[1] + match[2]
		}
		if scale, err := strconv.ParseFloat(number, 64); err == nil {
			found.Name, found.Factor = number+" "+found.Name, scale*found.Factor
		}
	}
	return found
}

// Several reports whether a name has different units of one kind.
func Several(name string, kind Kind) bool {
	found := map[Unit]bool{}
	for _, word := range Words(name) {
		if unit := Named(word); unit.Kind == kind && word != "in" {
			found[unit] = true
		}
	}
	return len(found) > 1
}

var quantity = regexp.MustCompile(`(?:^|[^\pL\d])\d[\d.]*\s*(\pL+)`)

// HasQuantity reports whether a cell has the likes of "2 ms", whose number is no power of ten.
func HasQuantity(cell string) bool {
	cell = multiple.ReplaceAllString(Plain(cell), "")
	return slices.ContainsFunc(quantity.FindAllStringSubmatch(cell, -1), func(match []string) bool { return Named(match[1]).Kind != "" })
}

// Is reports whether a cell holds a unit and nothing else.
func Is(cell string) bool {
	words := Words(cell)
	if len(words) > 0 && !strings.HasSuffix(strings.TrimRight(Plain(cell), " .,:;)]"), words[len(words)-1]) { // as in the station S1
		return false
	}
	return len(words) == 1 && Named(words[0]).Kind != "" || len(words) == 2 && Named(words[0]).Kind == Length && words[1] == "asl"
}

// AreSentence tells the words of a remark such as "x in km" or "units: ft" from the names of columns.
func AreSentence(words []string) bool {
	for i := 1; i < len(words); i++ {
		before := strings.ToLower(words[i-1])
		if Is(words[i]) && (before == "in" || before == "units" || before == "unit" || before == "=" || strings.HasSuffix(before, ":")) {
			return true
		}
	}
	return false
}

// Seconds returns the unit of time of the given length.
func Seconds(factor float64) Unit {
	for unit := range table {
		if unit.Kind == Time && unit.Factor == factor {
			return unit
		}
	}
	return Unit{strconv.FormatFloat(factor, 'g', -1, 64) + " s", Time, factor}
}
