// Package ome reads and writes the XML that describes an OME-TIFF file, by the
// Open Microscopy Environment's schema of 2016-06.
package ome

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

var rootElement = regexp.MustCompile(`(?s)^\W*<(.*<)?(\w+:)?OME[\s>]`)

// Detect reports whether a TIFF's description is OME-XML.
func Detect(text string) bool { return rootElement.MatchString(text[:min(len(text), 4096)]) }

// A Document describes the images of one TIFF file.
type Document struct {
	root *node
	// Images has those with planes in this file.
	Images []*Image
}

// An Image is a hyperstack.
type Image struct {
	node *node
	// sizes has the Z, C and T of the whole image, slowest first.
	sizes  []content.Axis
	planes []plane
}

// A plane is a TIFF directory and its place among an Image's sizes.
type plane struct {
	directory int
	place     [3]int
}

// Parse reads the description of a file with so many directories.
func Parse(text string, directories int) (*Document, error) {
	root, err := parseTree(text)
	if err != nil {
		return nil, fmt.Errorf("the OME-XML is damaged: %w", err)
	}
	if other := root.first("BinaryOnly").get("MetadataFile"); other != "" {
		return nil, fmt.Errorf("the OME-XML that names the axes is in another file, %s", other)
	}
	d, used := &Document{root: root}, 0
	own := d.ownFile()
	for _, n := range root.all("Image") {
		m := &Image{node: n}
		if err := m.locate(own, used, directories); err != nil {
			return nil, err
		}
		if used += len(m.planes); used > directories {
			return nil, fmt.Errorf("the OME-XML lists more planes than the file's %d pages", directories)
		}
		if m.planes != nil {
			d.Images = append(d.Images, m)
		}
	}
	if d.Images == nil {
		return nil, errors.New("the OME-XML lists no plane of this file")
	}
	return d, nil
}

// ownFile returns the UUID by which planes refer to this file. Where they all name
// one file, that is this one, whatever the root says.
func (d *Document) ownFile() string {
	only := ""
	for _, image := range d.root.all("Image") {
		for _, data := range image.first("Pixels").all("TiffData") {
			if file := fileOf(data); only == "" {
				only = file
			} else if file != "" && file != only {
				return d.root.get("UUID")
			}
		}
	}
	return only
}

func fileOf(data *node) string {
	uuid := data.first("UUID")
	return cmp.Or(uuid.content(), uuid.get("FileName"))
}

// locate lists the image's planes in this file, in the file's order.
func (m *Image) locate(own string, used, directories int) error {
	pixels := m.node.first("Pixels")
	order := pixels.get("DimensionOrder")
	if !slices.Contains([]string{"XYZCT", "XYZTC", "XYCZT", "XYCTZ", "XYTZC", "XYTCZ"}, order) {
		return fmt.Errorf("the OME-XML has the unknown DimensionOrder %q", order)
	}
	total := 1.0
	for _, name := range []byte{order[4], order[3], order[2]} {
		size := pixels.whole("Size"+string(name), 1)
		if name == 'C' { // SizeC counts red, green and blue too.
			size /= max(1, pixels.first("Channel").whole("SamplesPerPixel", 1))
		}
		m.sizes = append(m.sizes, content.Axis{Name: name, Size: max(size, 1), Step: m.Step(name)})
		total *= float64(max(size, 1))
	}
	runs := pixels.all("TiffData")
	if runs == nil {
		runs = []*node{pixels.element("TiffData", "IFD", strconv.Itoa(used), "PlaneCount", strconv.Itoa(int(min(total, float64(directories)))))}
	}
	for _, run := range runs {
		if file := fileOf(run); file != "" && file != own {
			continue
		}
		p, count := plane{directory: run.whole("IFD", 0)}, 1
		if run.get("IFD") == "" {
			count = directories
		}
		for i, axis := range m.sizes {
			p.place[i] = run.whole("First"+string(axis.Name), 0)
		}
		for count = run.whole("PlaneCount", run.whole("NumPlanes", count)); count > 0 && p.directory < directories && p.place[0] < m.sizes[0].Size && len(m.planes) <= directories; count-- {
			m.planes = append(m.planes, p)
			p.directory++
			p.place[2]++
			for i := 2; i > 0 && p.place[i] >= m.sizes[i].Size; i-- {
				p.place[i] = 0
				p.place[i-1]++
			}
		}
	}
	slices.SortStableFunc(m.planes, func(a, b plane) int { return cmp.Compare(a.directory, b.directory) })
	return nil
}

// Step returns the metres or seconds between samples along an axis, or 0.
func (m *Image) Step(axis byte) float64 {
	name, unit := stepAttribute(axis)
	return quantity(m.node.first("Pixels"), name, axis, unit)
}

func stepAttribute(axis byte) (name, defaultUnit string) {
	if axis == 'T' {
		return "TimeIncrement", "s"
	}
	return "PhysicalSize" + string(axis), "µm"
}

func quantity(n *node, name string, axis byte, defaultUnit string) float64 {
	return picture.Positive(n.number(name) * picture.Unit(axis, cmp.Or(n.get(name+"Unit"), defaultUnit)))
}

// Pick keeps only the image with a name, or a number from 0, and returns its
// directories in the order of its axes.
func (d *Document) Pick(member string) ([]int, error) {
	i := slices.IndexFunc(d.Images, func(m *Image) bool { return m.node.get("Name") == member })
	if n, err := strconv.Atoi(member); err == nil && n >= 0 && n < len(d.Images) {
		i = n
	}
	if i < 0 {
		return nil, fmt.Errorf("no image is called %q; the file has %d, numbered from 0, and the first is %q", member, len(d.Images), d.Images[0].node.get("Name"))
	}
	m := d.Images[i]
	d.Images = []*Image{m}
	slices.SortStableFunc(m.planes, func(a, b plane) int { return slices.Compare(a.place[:], b.place[:]) })
	var directories []int
	for _, p := range m.planes {
		directories = append(directories, p.directory)
	}
	return directories, nil
}

// Axes returns the axes along which these directories lie, slowest first.
func (d *Document) Axes(directories []int) ([]content.Axis, error) {
	var common []content.Axis
	var listed []int
	for i, m := range d.Images {
		axes, err := m.axes()
		if err != nil {
			return nil, err
		}
		for _, p := range m.planes {
			listed = append(listed, p.directory)
		}
		if i == 0 {
			common = axes
		}
		first := d.Images[0]
		if !slices.Equal(axes, common) || m.Step('X') != first.Step('X') || m.Step('Y') != first.Step('Y') {
			return nil, fmt.Errorf("the file's %d images differ in their axes; pick one as FILE:0, FILE:1 and so on", len(d.Images))
		}
	}
	if !slices.Equal(listed, directories) {
		return nil, errors.New("the pages are not just those of the OME-XML's images in turn; pick an image as FILE:0")
	}
	return append([]content.Axis{{Name: 'I', Size: len(d.Images)}}, common...), nil
}

// axes finds the grid that the planes fill in turn. It may lack channels and frames,
// which stand alone, but not slices.
func (m *Image) axes() ([]content.Axis, error) {
	axes, first, strides := slices.Clone(m.sizes), m.planes[0].place, map[byte]int{}
	count := 1.0
	for i := range axes {
		low, high := first[i], first[i]
		for _, p := range m.planes {
			low, high = min(low, p.place[i]), max(high, p.place[i])
		}
		axes[i].Size = high - low + 1
		if axes[i].Name == 'Z' {
			axes[i].Size = m.sizes[i].Size
		}
		count *= float64(axes[i].Size)
		strides[axes[i].Name] = slices.IndexFunc(m.planes, func(p plane) bool { return p.place[i] != first[i] })
	}
	if count != float64(len(m.planes)) {
		return nil, fmt.Errorf("the file holds %d of its image's %.0f planes, and the rest are missing or in other files; export the image as one OME-TIFF",
			len(m.planes), float64(m.sizes[0].Size)*float64(m.sizes[1].Size)*float64(m.sizes[2].Size))
	}
	for k, p := range m.planes {
		for i, axis := range axes {
			if stride := strides[axis.Name]; axis.Size > 1 && (stride < 1 || p.place[i]-first[i] != k/stride%axis.Size) {
				return nil, errors.New("the planes are stored out of order; FILE:0 reads the first image with its planes sorted")
			}
		}
	}
	slices.SortStableFunc(axes, func(a, b content.Axis) int { return cmp.Compare(strides[b.Name], strides[a.Name]) })
	return axes, nil
}

// channels returns the elements of those channels that have planes in this file.
func (m *Image) channels() []*node {
	i := slices.IndexFunc(m.sizes, func(a content.Axis) bool { return a.Name == 'C' })
	present := map[int]bool{}
	for _, p := range m.planes {
		present[p.place[i]] = true
	}
	var found []*node
	for c, n := range m.node.first("Pixels").all("Channel") {
		if present[c] {
			found = append(found, n)
		}
	}
	return found
}

// Describe adds the first image's channels and objective to m, and the XML of the
// images that were read.
func (d *Document) Describe(m *content.Metadata) {
	image := d.Images[0]
	for _, n := range image.channels() {
		m.Channels = append(m.Channels, content.Channel{Name: n.get("Name"), Emission: quantity(n, "EmissionWavelength", 'X', "nm")})
	}
	settings := image.node.first("ObjectiveSettings")
	m.Immersion = settings.number("RefractiveIndex")
	for _, instrument := range d.root.all("Instrument") {
		objectives := instrument.all("Objective")
		for _, objective := range objectives {
			if id := settings.get("ID"); objective.get("ID") == id || id == "" && len(objectives) == 1 {
				m.Aperture = objective.number("LensNA")
			}
		}
	}
	m.Native.OME = d.excerpt()
}

// excerpt returns the XML without what describes other images and files, to which
// it also cuts d down.
func (d *Document) excerpt() string {
	kept := map[*node]bool{}
	for _, m := range d.Images {
		kept[m.node] = true
		pixels := m.node.first("Pixels")
		if float64(len(m.planes)) != content.Count([]int{m.sizes[0].Size, m.sizes[1].Size, m.sizes[2].Size}) {
			pixels.children = m.channels()
		}
		pixels.remove("TiffData", "BinData", "MetadataOnly")
	}
	if len(kept) < len(d.root.all("Image")) {
		d.root.remove("Project", "Dataset", "Folder", "Plate", "Screen") // They refer to images.
	}
	d.root.children = slices.DeleteFunc(d.root.children, func(n *node) bool { return n.name.Local == "Image" && !kept[n] })
	return d.root.document()
}
