package formats

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/memlimit"
)

// ErrLimit is wrapped by the errors that larger [Limits] would avoid.
var ErrLimit = source.ErrLimit

// Limits bounds what a file may cost to read. A zero field has its default.
type Limits struct {
	// MaxBytes is the most memory that the result may take. The default is what the
	// process may use, by GOMEMLIMIT and the system's limits.
	MaxBytes int64
	// MaxExpansion is how many times its own size a file may unpack to, once
	// that is over 32 MiB. The default is 200, a little under what the
	// fastest gzip makes of nothing but zeros.
	MaxExpansion int
}

// Read reads a file within the default [Limits]. The path FILE:NAME, or FILE[NAME],
// picks one array from an archive of several, or a FITS extension by its number,
// its name, or its name and version (SCI,2). Errors name the file and the line or byte.
func Read(path string) (*File, error) { return Limits{}.Read(path) }

// Read is the function [Read] within these limits.
func (l Limits) Read(path string) (*File, error) { return l.readWith(path, parseWhole) }

// A parser consumes a source whose format is known.
type parser func(*format, *source.Source) (*content.File, error)

func parseWhole(f *format, src *source.Source) (*content.File, error) { return f.read(src) }

func (l Limits) readWith(path string, parse parser) (*File, error) {
	name, member := splitMember(path)
	f, err := l.readPath(name, member, parse)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (l Limits) readPath(path, member string, parse parser) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	size := info.Size()
	if !info.Mode().IsRegular() {
		size = source.UnknownSize
	}
	return l.decode(file, size, path, member, parse)
}

func (l Limits) decode(r io.Reader, size int64, path, member string, parse parser) (*File, error) {
	if l.MaxBytes < 0 || l.MaxExpansion < 0 {
		return nil, fmt.Errorf("negative limits %+v", l)
	}
	src, err := source.New(r, size, source.Limits{MaxBytes: cmp.Or(l.MaxBytes, memlimit.Bytes()), MaxExpansion: cmp.Or(l.MaxExpansion, 200)})
	if err != nil {
		return nil, err
	}
	if len(src.Head()) == 0 {
		return nil, errors.New("the file is empty")
	}
	format, err := formatToRead(src.Head(), path)
	if err != nil {
		return nil, err
	}
	if member != "" && !format.hasMembers {
		return nil, fmt.Errorf("a %s file has no named arrays; leave out :%s", format.name, member)
	}
	src.Member = member
	parsed, err := parse(format, src)
	if err != nil {
		return nil, err
	}
	if err := src.Finish(); err != nil {
		return nil, err
	}
	return fromContent(format.name, parsed), nil
}

// splitMember splits FILE:NAME or FILE[NAME], unless the whole is a file's name.
func splitMember(path string) (file, member string) {
	if _, err := os.Stat(path); err == nil {
		return path, ""
	}
	rest, mark := path, byte(':')
	if inner, ok := strings.CutSuffix(path, "]"); ok {
		rest, mark = inner, '['
	}
	at := strings.LastIndexByte(rest, mark)
	if at < 0 {
		return path, ""
	}
	if info, err := os.Stat(rest[:at]); err != nil || info.IsDir() {
		return path, ""
	}
	return rest[:at], rest[at+1:]
}
