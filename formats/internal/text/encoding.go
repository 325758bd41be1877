// Package text gives the parsers of text formats their lines and numbers,
// whatever the encoding and the line ends.
package text

import (
	"bytes"
	"io"
	"slices"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// EndOfFile is the character with which DOS programs close a text.
const EndOfFile = '\x1a'

const byteOrderMark = "\ufeff"

// wideEncoding returns the UTF-16 or UTF-32 that head is in, or nil.
func wideEncoding(head []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// Without a mark, the zero halves of ASCII characters give the order away.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4+zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4+zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func narrow(r io.Reader, head []byte) io.Reader {
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(r)
	}
	return r
}

// Head returns the start of a file with one byte for each ASCII character and
// no byte-order mark.
func Head(head []byte) []byte {
	decoded, _ := io.ReadAll(narrow(bytes.NewReader(head), head)) // Bad sequences become U+FFFD, not errors.
	return bytes.TrimPrefix(decoded, []byte(byteOrderMark))
}

// Detect reports whether head looks like text in any encoding.
func Detect(head []byte) bool {
	const escape = '\x1b'
	return !slices.ContainsFunc(Head(head), func(c byte) bool {
		return c < '\t' || '\r' < c && c < ' ' && c != EndOfFile && c != escape
	})
}

// String decodes a line as UTF-8 or, failing that, as Windows-1252. Code pages
// agree on digits and separators, so the guess can only affect words.
//
// The result shares the line's memory and must be cloned to outlive it. Copying
// every line would make garbage enough to double the peak memory of a read.
func String(line []byte) string {
	if !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // Every byte has a meaning.
	}
	return unsafe.String(unsafe.SliceData(line), len(line))
}
