package tiff

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// An imageJ has the lines KEY=VALUE of ImageJ's description. It is nil for any other.
type imageJ map[string]string

func parseImageJ(text string) imageJ {
	if text = strings.TrimPrefix(text, "\ufeff"); !strings.HasPrefix(text, "ImageJ=") {
		return nil
	}
	j := imageJ{}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if key, value, found := strings.Cut(line, "="); found {
			j[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	return j
}

// imageJAxes are in the one order that ImageJ stores, slowest first.
const imageJAxes = "TZC"

var countKeys = map[byte]string{'T': "frames", 'Z': "slices", 'C': "channels"}

func (j imageJ) count(key string) int {
	if n, err := strconv.ParseUint(j[key], 10, 30); err == nil && n > 0 {
		return int(n)
	}
	return 1
}

// unit returns the metres or seconds in an axis's unit, or 0.
func (j imageJ) unit(axis byte) float64 {
	if axis == 'T' {
		return picture.Unit(axis, cmp.Or(j["tunit"], "sec"))
	}
	return picture.Unit(axis, cmp.Or(j[strings.ToLower(string(axis))+"unit"], j["unit"]))
}

func (j imageJ) axes(pages, colours int) ([]content.Axis, error) {
	t, z, c := j.count("frames"), j.count("slices"), j.count("channels")
	if c == colours && content.Count([]int{t, z}) == float64(pages) { // The channels are a pixel's samples.
		c = 1
	}
	if t == 1 && c == 1 {
		z = pages
	}
	if content.Count([]int{t, z, c}) != float64(pages) {
		return nil, fmt.Errorf("ImageJ's description has %d channels, %d slices and %d frames, but there are %d pages", c, z, t, pages)
	}
	return []content.Axis{
		{Name: 'T', Size: t, Step: picture.Positive(picture.ParseSize(j["finterval"]) * j.unit('T'))},
		{Name: 'Z', Size: z, Step: picture.Positive(picture.ParseSize(j["spacing"]) * j.unit('Z'))},
		{Name: 'C', Size: c},
	}, nil
}

// imageJHolds reports whether ImageJ can open these axes and samples.
func imageJHolds(axes []content.Axis, samples, depth int) bool {
	rest := imageJAxes + "YXS"
	for _, axis := range axes {
		var found bool
		if _, rest, found = strings.Cut(rest, string(axis.Name)); !found {
			return false
		}
	}
	return samples == 1 && depth <= 32 || samples == 3 && depth == 8
}

// formatImageJ returns the description, which keeps the units and settings that m
// was read with, and the pixels in a unit across and down.
func formatImageJ(m *content.Metadata, axes []content.Axis, pages int) (text string, resolution [2]float64) {
	j := imageJ{}
	maps.Copy(j, parseImageJ(m.Native.ImageJ))
	// The range on display and the calibration of values belong to the old samples.
	for _, key := range []string{"ImageJ", "images", "frames", "slices", "channels", "hyperstack", "min", "max", "cf", "c0", "c1", "c2", "c3", "c4", "vunit"} {
		delete(j, key)
	}
	resolution = m.Native.Resolution
	for _, axis := range axes {
		if key := countKeys[axis.Name]; key != "" && axis.Size > 1 {
			j[key], j["hyperstack"] = strconv.Itoa(axis.Size), "true"
		}
		if picture.Positive(axis.Step) == 0 || axis.Name == 'C' || axis.Name == 'S' {
			continue
		}
		if j.unit(axis.Name) == 0 && axis.Name == 'T' {
			delete(j, "tunit")
		} else if j.unit(axis.Name) == 0 {
			j["unit"] = cmp.Or(j.lengthUnit(), "um")
			delete(j, strings.ToLower(string(axis.Name))+"unit")
		}
		switch step := axis.Step / j.unit(axis.Name); axis.Name {
		case 'T':
			j["finterval"] = picture.FormatSize(step)
		case 'Z':
			j["spacing"] = picture.FormatSize(step)
		default:
			resolution[axis.Name-'X'] = 1 / step
		}
	}
	if j["channels"] != "" {
		j["mode"] = cmp.Or(j["mode"], "composite")
	}
	text = fmt.Sprintf("ImageJ=1.11a\nimages=%d\n", pages)
	for _, key := range slices.Sorted(maps.Keys(j)) {
		text += key + "=" + j[key] + "\n"
	}
	return text, resolution
}

// lengthUnit returns the common unit if it is a length.
func (j imageJ) lengthUnit() string {
	if picture.Unit('X', j["unit"]) == 0 {
		return ""
	}
	return j["unit"]
}

const tableSize = 3 * 256

// displayTables returns the channels' tables from ImageJ's own tags, or else the
// palette. The tags hold a header, with the type and number of each run of
// blocks, and then the blocks.
func displayTables(tags ifd.Directory, order binary.ByteOrder) (tables [][]byte) {
	counts, data := tags.Find(tagImageJCounts).Value, tags.Find(tagImageJData).Value
	next := func() (block []byte, ok bool) {
		if len(counts) < 4 || uint64(binary.BigEndian.Uint32(counts)) > uint64(len(data)) {
			return nil, false
		}
		n := binary.BigEndian.Uint32(counts)
		block, data, counts = data[:n], data[n:], counts[4:]
		return block, true
	}
	header, _ := next()
	for runs := header[min(4, len(header)):]; len(runs) >= 8; runs = runs[8:] {
		for range order.Uint32(runs[4:]) {
			block, ok := next()
			if !ok {
				break
			}
			if order.Uint32(runs) == binary.BigEndian.Uint32([]byte("luts")) && len(block) == tableSize {
				tables = append(tables, block)
			}
		}
	}
	if palette := tags.Find(tagPalette).Value; tables == nil && len(palette) == 2*tableSize {
		tables = [][]byte{nil}
		for level := range slices.Chunk(palette, 2) {
			tables[0] = append(tables[0], level[0])
		}
	}
	return tables
}

// tableTags stores display tables where no reader takes them for colours.
func tableTags(tables [][]byte) ifd.Directory {
	header := binary.BigEndian.AppendUint32([]byte("IJIJluts"), uint32(len(tables)))
	counts := append([]uint64{uint64(len(header))}, slices.Repeat([]uint64{tableSize}, len(tables))...)
	return ifd.Directory{ifd.Integers(tagImageJCounts, ifd.Long, counts...), {Tag: tagImageJData, Type: ifd.Byte, Value: append(header, slices.Concat(tables...)...)}}
}
