// Package tiff reads and writes TIFF pictures and stacks. It takes only LZW from
// x/image/tiff, which has no floats, signed samples, planes or further pages.
package tiff

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Detect reports whether head starts a TIFF or BigTIFF file.
func Detect(head []byte) bool {
	return len(head) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
}

// Read reads every page but thumbnails and masks, or the one OME image that
// src.Member names.
func Read(src *source.Source) (*content.File, error) {
	head := src.Head()
	if !Detect(head) {
		return nil, source.At(0, errors.New("not a TIFF picture: the signature is missing"))
	}
	f := &file{order: binary.LittleEndian, offsetSize: 4}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(head[2:]) == bigVersion {
		f.offsetSize = 8
	}
	var err error
	if f.SectionReader, err = src.RandomAccess(); err != nil {
		return nil, err
	}
	directories, err := f.directories()
	if err != nil {
		return nil, err
	}
	about := describe(directories)
	if src.Member != "" {
		if directories, err = about.pick(src.Member, directories); err != nil {
			return nil, err
		}
	}
	pages, err := pagesOf(directories, about)
	if err != nil {
		return nil, err
	}
	repeats := 1
	if first := pages[0]; len(pages) == 1 && first.compression == uncompressed && first.planes == 1 {
		// ImageJ saves a large stack as pages that follow each other under one directory.
		repeats = about.imageJ.count("images")
	}
	s, err := newStack(src, pages, repeats)
	if err != nil {
		return nil, err
	}
	for i := range len(pages) * repeats {
		p := pages[i/repeats]
		p.shift = uint64(i%repeats) * uint64(p.storedBytes())
		if err := s.readPage(p, i); err != nil {
			return nil, err
		}
	}
	result := s.finish(pages[0].kind)
	result.Metadata = about.metadata(pages, s.Geometry)
	return result, nil
}

// directories returns at least one.
func (f *file) directories() ([]*directory, error) {
	at, err := f.word(uint64(f.offsetSize), f.offsetSize)
	if err != nil {
		return nil, err
	}
	if at == 0 {
		return nil, source.At(int64(f.offsetSize), errNoPage)
	}
	var all []*directory
	for seen := map[uint64]bool{}; at != 0; {
		if seen[at] {
			return nil, source.At(int64(at), errors.New("the pages' directories form a loop"))
		}
		seen[at] = true
		var d *directory
		if d, at, err = f.directory(at); err != nil {
			return nil, err
		}
		d.index = len(all)
		all = append(all, d)
	}
	return all, nil
}

var errNoPage = errors.New("the file has no full-size page")

func pagesOf(directories []*directory, about *description) ([]page, error) {
	var pages []page
	for _, d := range directories {
		if d.number(tagSubfileType, 0)&thumbnailOrMask != 0 {
			continue
		}
		p, err := newPage(d, about.holdsIntensities())
		if err != nil {
			return nil, err
		}
		if len(pages) > 0 && p.kind != pages[0].kind {
			return nil, source.At(int64(d.at), fmt.Errorf("page %d differs from the first in size or kind, so they make no stack%s", len(pages)+1, about.howToPick()))
		}
		pages = append(pages, p)
	}
	if pages == nil {
		return nil, source.At(int64(directories[0].at), errNoPage)
	}
	return pages, nil
}

func (p page) across() int { return (p.width-1)/p.blockWidth + 1 }
func (p page) down() int   { return (p.height-1)/p.blockHeight + 1 }

func (p page) rowWords() float64 { return float64(p.blockWidth) * float64(p.samples/p.planes) }
func (p page) rowBytes() float64 { return math.Ceil(p.rowWords() * float64(p.bits) / 8) }

// storedBytes is how much has to be unpacked to read the page.
func (p page) storedBytes() float64 {
	return p.rowBytes() * float64(p.across()) * float64(p.height) * float64(p.planes)
}

// A stack collects the pages.
type stack struct {
	picture.Geometry
	layout      picture.Layout
	data, alpha []float64
	packed      *bufio.Reader
}

// newStack checks the pages against the file and the limits, and makes room for them.
func newStack(src *source.Source, pages []page, repeats int) (*stack, error) {
	first := pages[0]
	channels := first.colours()
	var stored, least, rowWords float64
	for _, p := range pages {
		if _, coloured := p.palette(); coloured {
			channels = 3
		}
		if p.err != nil {
			return nil, p.err
		}
		size := p.storedBytes() * float64(repeats)
		stored, least, rowWords = stored+size, least+size/maxRatio(p.compression), max(rowWords, p.rowWords())
	}
	count := float64(len(pages)) * float64(repeats) * float64(first.bands())
	samples := count * float64(first.width) * float64(first.height) * float64(channels+min(first.alpha, 1))
	for _, err := range []error{first.file.holds(0, uint64(min(least, 1<<62)), 1), src.CheckMemory(8 * max(samples, rowWords)), src.CheckPicture(count*float64(first.width)*float64(first.height), max(stored, samples, 8*rowWords))} {
		if err != nil {
			return nil, fmt.Errorf("%.0f × %d × %d pixels, declared at byte %d: %w", count, first.height, first.width, first.at, err)
		}
	}
	s := &stack{layout: first.orientation.Layout(first.width, first.height), packed: bufio.NewReader(nil)}
	s.Geometry = picture.Geometry{Pages: int(count), Height: s.layout.Height, Width: s.layout.Width, Channels: channels}
	pixels := s.Pages * s.Height * s.Width
	s.data = make([]float64, pixels*channels)
	if first.alpha != 0 {
		s.alpha = make([]float64, pixels)
	}
	return s, nil
}

func (s *stack) readPage(p page, index int) error {
	perPlane := p.across() * p.down()
	blocks := perPlane * p.planes
	offsets, lengths := p.list(p.offsetsTag, blocks), p.list(p.lengthsTag, blocks)
	if len(offsets) < blocks || len(lengths) < blocks {
		p.failf("the page needs %d strips or tiles but lists %d", blocks, min(len(offsets), len(lengths)))
	}
	store := s.storer(p, index)
	if p.err != nil {
		return p.err
	}
	row, words := make([]byte, int(p.rowBytes())), make([]uint64, int(p.rowWords()))
	stride := p.samples / p.planes
	for b, offset := range offsets {
		at := offset + p.shift
		if err := p.file.holds(at, lengths[b], 1); err != nil {
			return err
		}
		s.packed.Reset(io.NewSectionReader(p.file, int64(at), int64(lengths[b])))
		r, err := decompress(s.packed, p.compression)
		if err != nil {
			return damaged(at, err)
		}
		plane, left, top := b/perPlane, b%p.across()*p.blockWidth, b%perPlane/p.across()*p.blockHeight
		for y := top; y < min(top+p.blockHeight, p.height); y++ {
			if _, err := io.ReadFull(r, row); err != nil {
				return damaged(at, err)
			}
			p.unpack(words, row)
			for x := range min(p.blockWidth, p.width-left) {
				pixel := s.layout.Index(left+x, y)
				for c, word := range words[x*stride:][:stride] {
					store(pixel, plane+c, word)
				}
			}
		}
		if p.compression == deflated || p.compression == oldDeflated { // The checksum follows the last row.
			if _, err := io.CopyN(io.Discard, r, 1); err != nil && !errors.Is(err, io.EOF) {
				return damaged(at, err)
			}
		}
	}
	return nil
}

func damaged(at uint64, err error) error {
	return fmt.Errorf("byte %d: the strip or tile is truncated or corrupt: %w", at, err)
}

// storer returns the function that puts one sample of a page in its place.
func (s *stack) storer(p page, index int) func(pixel, sample int, word uint64) {
	value, colours, bands, area := p.decoder(), p.colours(), p.bands(), s.Height*s.Width
	palette, _ := p.palette()
	white, floats := p.white(), p.format == floating
	return func(pixel, sample int, word uint64) {
		pixel += index * bands * area
		switch {
		case bands > 1:
			s.data[pixel+sample*area] = value(word)
		case sample >= colours:
			if s.alpha != nil && floats {
				s.alpha[pixel] = value(word)
			} else if s.alpha != nil {
				s.alpha[pixel] = float64(word) / white
			}
		case palette != nil:
			for c := range s.Channels {
				s.data[pixel*s.Channels+c] = float64(palette[c*len(palette)/3+int(word)]) / 0xff
			}
		default:
			s.data[pixel*colours+sample] = value(word)
		}
	}
}

func (s *stack) finish(k kind) *content.File {
	if !slices.ContainsFunc(s.alpha, func(opacity float64) bool { return opacity != 1 }) {
		s.alpha = nil
	}
	if k.alpha == premultiplied && s.alpha != nil {
		for i := range s.data {
			if opacity := s.alpha[i/s.Channels]; opacity > 0 {
				s.data[i] /= opacity
			}
		}
	}
	f := content.Dense(s.data, s.Shape()...)
	f.Picture = &content.Picture{Channels: s.Channels, Depth: k.depth(), Alpha: s.alpha}
	return f
}
