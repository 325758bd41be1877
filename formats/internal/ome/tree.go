package ome

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// A node is an element, or text if it has no name. Names keep their prefixes
// unresolved, so that what is not understood can be written back as it was.
type node struct {
	name     xml.Name
	attrs    []xml.Attr
	children []*node
	text     string
}

// maxNesting bounds the recursion in writing a tree.
const maxNesting = 200

var errNesting = errors.New("its elements are not properly nested")

func parseTree(text string) (*node, error) {
	if !utf8.ValidString(text) { // µ from a Windows program
		text, _ = charmap.Windows1252.NewDecoder().String(text) // Every byte has a meaning.
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var open []*node
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) || len(open) > maxNesting {
			err = errNesting
		}
		if err != nil {
			return nil, err
		}
		last := len(open) - 1
		switch t := token.(type) {
		case xml.StartElement:
			open = append(open, &node{name: t.Name, attrs: t.Attr})
		case xml.CharData:
			if last >= 0 {
				open[last].children = append(open[last].children, &node{text: string(t)})
			}
		case xml.EndElement:
			if last < 0 || open[last].name != t.Name {
				return nil, errNesting
			}
			if last == 0 {
				return open[0], nil
			}
			open[last-1].children = append(open[last-1].children, open[last])
			open = open[:last]
		}
	}
}

func (n *node) all(name string) []*node {
	var found []*node
	for _, child := range n.children {
		if child.name.Local == name {
			found = append(found, child)
		}
	}
	return found
}

// first returns an empty node if there is no such child.
func (n *node) first(name string) *node { return append(n.all(name), &node{})[0] }

func (n *node) content() string { return strings.TrimSpace(n.first("").text) }

func (n *node) remove(names ...string) {
	n.children = slices.DeleteFunc(n.children, func(child *node) bool { return slices.Contains(names, child.name.Local) })
}

// element returns a node in n's namespace, with attributes given as names and values.
func (n *node) element(name string, attrs ...string) *node {
	e := &node{name: xml.Name{Space: n.name.Space, Local: name}}
	for pair := range slices.Chunk(attrs, 2) {
		e.set(pair[0], pair[1])
	}
	return e
}

func (n *node) get(name string) string {
	for _, a := range n.attrs {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// set removes the attribute if the value is empty.
func (n *node) set(name, value string) {
	n.attrs = slices.DeleteFunc(n.attrs, func(a xml.Attr) bool { return a.Name.Local == name })
	if value != "" {
		n.attrs = append(n.attrs, xml.Attr{Name: xml.Name{Local: name}, Value: value})
	}
}

func (n *node) whole(name string, otherwise int) int {
	if v, err := strconv.ParseUint(strings.TrimSpace(n.get(name)), 10, 31); err == nil {
		return int(v)
	}
	return otherwise
}

func (n *node) number(name string) float64 { return picture.ParseSize(n.get(name)) }

func qualified(name xml.Name) string { return strings.TrimPrefix(name.Space+":"+name.Local, ":") }

func (n *node) write(b *bytes.Buffer) {
	if n.name.Local == "" {
		escape(b, n.text)
		return
	}
	b.WriteString("<" + qualified(n.name))
	for _, a := range n.attrs {
		b.WriteString(" " + qualified(a.Name) + `="`)
		escape(b, a.Value)
		b.WriteByte('"')
	}
	if len(n.children) == 0 {
		b.WriteString("/>")
		return
	}
	b.WriteByte('>')
	for _, child := range n.children {
		child.write(b)
	}
	b.WriteString("</" + qualified(n.name) + ">")
}

func escape(b *bytes.Buffer, text string) {
	_ = xml.EscapeText(b, []byte(text)) // A Buffer does not fail.
}
