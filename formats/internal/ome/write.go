package ome

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

const namespace = "http://www.openmicroscopy.org/Schemas/OME/2016-06"

var pixelTypes = map[int]string{8: "uint8", 16: "uint16", 32: "float", 64: "double"}

// Holds reports whether OME can describe these axes: none twice, and images first.
func Holds(axes []content.Axis) bool {
	for i, axis := range axes {
		if axis.Name == 'I' && i > 0 || slices.ContainsFunc(axes[:i], func(a content.Axis) bool { return a.Name == axis.Name }) {
			return false
		}
	}
	return true
}

func size(axes []content.Axis, name byte) int {
	for _, axis := range axes {
		if axis.Name == name {
			return axis.Size
		}
	}
	return 1
}

// Format describes big-endian pages along the axes, which Holds must accept. All
// that still holds of the XML that m was read with is kept.
func Format(m *content.Metadata, axes []content.Axis, samples, depth int) string {
	images := size(axes, 'I')
	root, err := parseTree(m.Native.OME)
	if err != nil || len(root.all("Image")) != images {
		root = new(node).element("OME", "xmlns", namespace)
		for i := range images {
			image := root.element("Image", "ID", fmt.Sprint("Image:", i))
			image.children = []*node{root.element("Pixels", "ID", fmt.Sprint("Pixels:", i))}
			root.children = append(root.children, image)
		}
	}
	root.set("UUID", "")
	root.set("Creator", "cauchy")
	planes := size(axes, 'Z') * size(axes, 'C') * size(axes, 'T')
	for i, image := range root.all("Image") {
		pixels := image.first("Pixels")
		timings := pixels.all("Plane")
		if len(timings) != planes {
			timings = nil
		}
		for _, plane := range timings {
			plane.remove("HashSHA1")
		}
		described := m.Channels
		if i > 0 && pixels.all("Channel") != nil { // Metadata tells only of the first image.
			described = nil
		}
		data := pixels.element("TiffData", "IFD", strconv.Itoa(i*planes), "PlaneCount", strconv.Itoa(planes))
		pixels.children = slices.Concat(channelsOf(pixels, i, size(axes, 'C'), samples, described), []*node{data}, timings)
		setLayout(pixels, axes, samples, depth)
	}
	return root.document()
}

func setLayout(pixels *node, axes []content.Axis, samples, depth int) {
	order := ""
	for _, axis := range slices.Backward(axes) {
		if strings.Contains("ZCT", string(axis.Name)) {
			order += string(axis.Name)
		}
	}
	for _, name := range "CZT" {
		if !strings.ContainsRune(order, name) {
			order += string(name)
		}
	}
	pixels.set("DimensionOrder", "XY"+order)
	pixels.set("Type", pixelTypes[depth])
	pixels.set("SignificantBits", "")
	pixels.set("BigEndian", "true")
	pixels.set("Interleaved", strconv.FormatBool(samples > 1))
	for _, axis := range []byte("XYZT") {
		pixels.set("Size"+string(axis), strconv.Itoa(size(axes, axis)))
		name, unit := stepAttribute(axis)
		setQuantity(pixels, name, axis, unit, picture.Step(axes, axis))
	}
	pixels.set("SizeC", strconv.Itoa(size(axes, 'C')*samples))
}

// setQuantity leaves alone a value that is unknown or unchanged.
func setQuantity(n *node, name string, axis byte, defaultUnit string, v float64) {
	if v > 0 && v != quantity(n, name, axis, defaultUnit) {
		n.set(name, picture.FormatSize(v/picture.Unit(axis, defaultUnit)))
		n.set(name+"Unit", "")
	}
}

func channelsOf(pixels *node, image, count, samples int, described []content.Channel) []*node {
	channels := pixels.all("Channel")
	if len(channels) != count {
		channels = nil
		for c := range count {
			channels = append(channels, pixels.element("Channel", "ID", fmt.Sprintf("Channel:%d:%d", image, c)))
		}
	}
	for c, n := range channels {
		n.set("SamplesPerPixel", strconv.Itoa(samples))
		if len(described) == count {
			n.set("Name", cmp.Or(described[c].Name, n.get("Name")))
			setQuantity(n, "EmissionWavelength", 'X', "nm", picture.Positive(described[c].Emission))
		}
	}
	return channels
}

func (n *node) document() string {
	b := bytes.NewBufferString(xml.Header)
	n.write(b)
	return b.String()
}
