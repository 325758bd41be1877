package fits

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// The coordinate types of FITS 4.0, §8 and §9, up to their first hyphen, and a few
// that are usual besides.
var (
	timeTypes    = strings.Fields("TIME UTC TAI TT TDT ET IAT UT1 GMT GPS TCG TCB TDB LOCAL MJD JD PHASE FRAME")
	channelTypes = strings.Fields("FREQ ENER WAVN VRAD WAVE VOPT ZOPT AWAV VELO BETA FELO STOKES COMPLEX " +
		"CHANNEL BAND FILTER LAMBDA WAVELENGTH FREQUENCY VELOCITY ENERGY")

	metres  = map[string]float64{"km": 1e3, "m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "micron": 1e-6, "nm": 1e-9, "angstrom": 1e-10}
	seconds = map[string]float64{"d": 86400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6}
)

func (h *header) axisType(axis int) string {
	kind, _, _ := strings.Cut(strings.ToUpper(h.values[indexed("CTYPE", axis)]), "-")
	return kind
}

// isSky reports whether the first axis is a celestial coordinate.
func (h *header) isSky() bool {
	kind := h.axisType(1)
	return kind == "RA" || kind == "DEC" || len(kind) == 4 && (slices.Contains([]string{"LON", "LAT"}, kind[1:]) || slices.Contains([]string{"LN", "LT"}, kind[2:]))
}

// axes names the array's dimensions, which are the file's first rank axes. It
// returns nil for a spectrum, and if the names run out.
func (h *header) axes(rank int) []content.Axis {
	if rank < 2 {
		return nil
	}
	names := make([]byte, rank)
	names[0], names[1] = 'X', 'Y'
	take := func(i int, choices string) {
		for _, name := range []byte(choices) {
			if names[i] == 0 && !slices.Contains(names, name) {
				names[i] = name
			}
		}
	}
	// Frames and channels can stand in for each other, since neither blurs into its
	// neighbours. An axis without a type is depth, which the sky does not have.
	for i := 2; i < rank; i++ {
		switch kind := h.axisType(i + 1); {
		case i == 2 && h.isColour():
			take(i, "S")
		case kind == "Z":
			take(i, "Z")
		case kind == "IMAGE":
			take(i, "I")
		case slices.Contains(timeTypes, kind):
			take(i, "TC")
		case slices.Contains(channelTypes, kind):
			take(i, "CT")
		}
	}
	axes := make([]content.Axis, rank)
	for i := range rank {
		if !h.isSky() {
			take(i, "Z")
		}
		if take(i, "TCI"); names[i] == 0 {
			return nil
		}
		axes[rank-1-i] = content.Axis{Name: names[i], Size: h.shape[len(h.shape)-1-i], Step: h.step(i+1, names[i])}
	}
	if h.isColour() { // The array has a pixel's colours together.
		axes = slices.Concat(axes[:rank-3], axes[rank-2:], axes[rank-3:rank-2])
	}
	return axes
}

// step returns the distance between an axis's samples in metres or seconds, or 0.
func (h *header) step(axis int, name byte) float64 {
	units := map[byte]map[string]float64{'X': metres, 'Y': metres, 'Z': metres, 'T': seconds}[name]
	if name != 'X' && name != 'Y' && slices.Contains(channelTypes, h.axisType(axis)) {
		return 0
	}
	number := func(key string, otherwise float64) float64 {
		if v, err := text.ParseFloat(h.values[key]); err == nil {
			return v
		}
		return otherwise
	}
	// A step along the axis moves by a column of the CD matrix, or of diag(CDELT)·PC.
	var byCD, byPC float64
	for i := 1; i <= len(h.shape); i++ {
		unit, element := units[strings.ToLower(h.values[indexed("CUNIT", i)])], strconv.Itoa(i)+"_"+strconv.Itoa(axis)
		identity := 0.0
		if i == axis {
			identity = 1
		}
		byCD = math.Hypot(byCD, unit*number("CD"+element, 0))
		byPC = math.Hypot(byPC, unit*number(indexed("CDELT", i), 0)*number("PC"+element, identity))
	}
	if byCD > 0 {
		return byCD
	}
	return byPC
}

// axisCards describes axes, given in the file's order and slowest first, as linear
// coordinates. A plain picture needs none.
func axisCards(axes []content.Axis) []card {
	var cards []card
	for i := range axes {
		axis, n := axes[len(axes)-1-i], i+1
		kind, unit, step := string(rune(axis.Name)), "um", axis.Step*1e6
		switch axis.Name {
		case 'T':
			kind, unit, step = "TIME", "s", axis.Step
		case 'C':
			kind, step = "CHANNEL", 0
		case 'I':
			kind, step = "IMAGE", 0
		case 'X', 'Y', 'Z':
		default:
			continue
		}
		hasStep := step > 0 && !math.IsInf(step, 0)
		if hasStep || n > 2 {
			cards = append(cards, stringCard(indexed("CTYPE", n), kind))
		}
		if hasStep {
			cards = append(cards, stringCard(indexed("CUNIT", n), unit), numberCard(indexed("CRPIX", n), "1.0"),
				numberCard(indexed("CRVAL", n), "0.0"), numberCard(indexed("CDELT", n), strconv.FormatFloat(step, 'E', 13, 64)))
		}
	}
	return cards
}
