package fits

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// seek reads up to the data of the image that src.Member names, or else of the
// first. It returns that image's header and the file's first.
func seek(src *source.Source) (h, primary *header, err error) {
	const maxListed = 100
	var listed []string
	example, problem := -1, fmt.Sprintf("no extension is named %q", src.Member)
	if _, err := strconv.Atoi(src.Member); err == nil {
		problem = "there is no extension " + src.Member
	}
	// Whatever follows the last extension is no part of the file's structure.
	for number, at := 0, int64(0); number == 0 || bytes.HasPrefix(src.Head(), []byte("XTENSION")); number++ {
		h, dataAt, err := readHeader(src, at)
		if err != nil {
			return nil, nil, err
		}
		primary = cmp.Or(primary, h)
		if err := src.CheckHolds(float64(dataAt) + h.dataBytes); err != nil {
			return nil, nil, source.At(at, err)
		}
		switch wanted := h.answersTo(src.Member, number); {
		case h.isImage() && (wanted || src.Member == ""):
			return h, primary, nil
		case wanted:
			problem = fmt.Sprintf("extension %s is no image", src.Member)
		case h.isImage() && example < 0:
			example = number
		}
		if number < maxListed {
			listed = append(listed, h.summary(number))
		}
		padded := int64(min(math.Ceil(h.dataBytes/blockSize)*blockSize, 1<<62))
		if n, err := io.CopyN(io.Discard, src, padded); err != nil && (float64(n) < h.dataBytes || !errors.Is(err, io.EOF)) {
			return nil, nil, src.Locate(err)
		}
		at = dataAt + padded
	}
	list := strings.Join(listed, ", ")
	if example < 0 {
		return nil, nil, src.Locate(fmt.Errorf("the file ends without an image; it holds %s", list))
	}
	return nil, nil, fmt.Errorf("%s; the file holds %s; pick an image, as in FILE.fits:%d", problem, list, example)
}

// name returns the unit's name, unless it is the one that compression makes up.
func (h *header) name() string {
	name := cmp.Or(h.values["EXTNAME"], h.values["HDUNAME"])
	if h.tiled && name == "COMPRESSED_IMAGE" {
		return ""
	}
	return name
}

// answersTo reports whether member is this unit's number, NAME or NAME,VERSION.
func (h *header) answersTo(member string, number int) bool {
	if n, err := strconv.Atoi(strings.TrimSpace(member)); err == nil {
		return n == number
	}
	name, version, versioned := strings.Cut(member, ",")
	if versioned {
		wanted, err := strconv.Atoi(strings.TrimSpace(version))
		if own, _ := strconv.Atoi(cmp.Or(h.values["EXTVER"], "1")); err != nil || own != wanted {
			return false
		}
	}
	is := func(own string) bool { return own != "" && strings.EqualFold(own, strings.Trim(name, ` '"`)) }
	return is(h.values["EXTNAME"]) || is(h.values["HDUNAME"]) || number == 0 && is("PRIMARY")
}

// summary describes a unit as in "2 SCI,1 (512 × 512)".
func (h *header) summary(number int) string {
	label := strconv.Itoa(number)
	if name := h.name(); name != "" {
		label += " " + name
		if h.has("EXTVER") {
			label += "," + h.values["EXTVER"]
		}
	}
	holds := "a table"
	if h.isImage() {
		holds = strings.ReplaceAll(strings.Trim(fmt.Sprint(h.shape), "[]"), " ", " × ")
	} else if h.dataBytes == 0 {
		holds = "no data"
	}
	return fmt.Sprintf("%s (%s)", printable(label), holds)
}

// description returns the cards that stay true of the image however it is stored.
// The array has rank axes: the cards of the others, whose length is 1, are kept so
// that Write can restore them.
func (h *header) description(primary *header, rank int) []string {
	own := without(h.cards, func(c card) bool {
		key := c.key()
		return storageKey.MatchString(key) || h.tiled && tilingKey.MatchString(key) ||
			key == "CTYPE3" && h.isColour() || key == "EXTNAME" && h.name() == ""
	})
	for len(own) > 0 && own[len(own)-1] == "" { // Room that was left for more.
		own = own[:len(own)-1]
	}
	var lines []string
	for axis := rank + 1; axis <= len(h.shape); axis++ {
		lines = append(lines, string(numberCard(indexed("NAXIS", axis), 1)))
	}
	for _, c := range slices.Concat(h.inherited(primary), own) {
		lines = append(lines, string(c))
	}
	return lines
}

// inherited returns the primary header's cards that apply to an extension too
// (FITS 4.0, appendix K). A primary header without an image is there to describe the
// observation, so it applies unless INHERIT denies it, and so does its history.
func (h *header) inherited(primary *header) []card {
	if inherit := h.values["INHERIT"]; h == primary || inherit == "F" || inherit != "T" && primary.isImage() {
		return nil
	}
	own, hasCoordinates := map[string]bool{}, false
	for _, c := range h.cards {
		own[c.key()] = true
		hasCoordinates = hasCoordinates || coordinateKey.MatchString(c.key())
	}
	return without(primary.cards, func(c card) bool {
		key := c.key()
		if c.isCommentary() {
			return key != "HISTORY"
		}
		// Parts of two coordinate systems would make a third.
		return own[key] || storageKey.MatchString(key) || identityKey.MatchString(key) || hasCoordinates && coordinateKey.MatchString(key)
	})
}
