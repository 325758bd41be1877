// Package checkpoint saves an iteration's state, so that a run that was killed
// can go on and end exactly as it would have.
//
// Version 1 of the file is little-endian: the 8 bytes "CAUCHYCK", the version as
// a uint32, a body of float64 words, and the CRC-32C of all before it as a
// uint32. The body is a series of sections, each its length and then its values:
// one for each mark, one for the scalars, one for each vector, one for each
// spread vector, and the log.
package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/cauchy/cauchy/internal/atomicfile"
)

// Interval is the least time between two periodic saves.
var Interval = 3 * time.Second

// State points at what a run needs to go on. Its order is part of the file's
// format, so a caller that changes it must still read the old one.
type State struct {
	Scalars []*float64
	Vectors [][]float64
	Spread  [][]float64 // Vectors of which each process has its own part.
	Log     *[]float64  // Nil, or a vector that grows.

	// Walk, unless nil, visits vectors whose number and lengths vary. They follow
	// Vectors, and each is restored before the next is visited.
	Walk func(Visitor)
}

// A Group is the processes of a distributed run. The first alone touches the file.
type Group interface {
	Rank() int
	Size() int
	Sum(values []float64) error
}

// A File is where one problem's state is kept.
type File struct {
	path  string
	marks []Mark
	group Group // Nil for one process.
	due   time.Time
}

// New checks that path can be written. The marks identify the problem.
func New(path string, group Group, marks ...Mark) (*File, error) {
	f := &File{path: path, marks: marks, group: group, due: time.Now().Add(Interval)}
	if !f.leads() {
		return f, nil
	}
	return f, f.named(atomicfile.Check(path))
}

func (f *File) leads() bool { return f.group == nil || f.group.Rank() == 0 }

func (f *File) named(err error) error {
	if err != nil {
		return fmt.Errorf("checkpoint %s: %w", f.path, err)
	}
	return nil
}

// Due reports whether it is time for a periodic save.
func (f *File) Due() bool { return !time.Now().Before(f.due) }

// Save replaces the file in one step.
func (f *File) Save(s State) error {
	began := time.Now()
	write := func(to io.Writer) error {
		w := newWriter(to, f.group)
		for _, mark := range f.marks {
			w.section(mark.values)
		}
		scalars := make([]float64, len(s.Scalars))
		for i, scalar := range s.Scalars {
			scalars[i] = *scalar
		}
		w.section(scalars)
		for _, v := range s.Vectors {
			w.section(v)
		}
		if s.Walk != nil {
			s.Walk(func(v *[]float64) { w.section(*v) })
		}
		for _, v := range s.Spread {
			w.spread(v)
		}
		if s.Log == nil {
			s.Log = new([]float64)
		}
		w.section(*s.Log)
		return w.close()
	}
	var err error
	if f.leads() {
		err = atomicfile.Write(f.path, write)
	} else {
		err = write(io.Discard)
	}
	// However large the state, saving takes at most a tenth of the run.
	f.due = time.Now().Add(max(Interval, min(9*time.Since(began), 1000*Interval)))
	return f.named(err)
}

// Restore fills the state from the file, and reports whether there was one. It
// refuses a file that is damaged or another problem's, and leaves that alone.
func (f *File) Restore(s State) (found bool, err error) {
	r, err := f.open()
	if r == nil {
		return false, f.named(err)
	}
	defer f.release(r)

	for _, mark := range f.marks {
		if saved := r.anySection(); r.err == nil && !mark.matches(saved) {
			return false, f.named(fmt.Errorf("%w: %s is not the same. Delete it, or name another file", ErrOtherProblem, mark.name))
		}
	}
	scalars := make([]float64, len(s.Scalars))
	r.section(scalars)
	for i, scalar := range s.Scalars {
		*scalar = scalars[i]
	}
	for _, v := range s.Vectors {
		r.section(v)
	}
	if s.Walk != nil {
		s.Walk(r.resized)
	}
	for _, v := range s.Spread {
		r.spread(v)
	}
	if log := r.anySection(); s.Log != nil {
		*s.Log = log
	}
	return r.err == nil, f.named(r.err)
}

// open returns a reader of the file's body, or nil if there is no file.
func (f *File) open() (*reader, error) {
	r := &reader{group: f.group}
	words := []float64{-1}
	if f.leads() {
		if err := r.open(f.path); err == nil {
			words[0] = r.words
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	if r.share(words); words[0] < 0 {
		return nil, r.err
	}
	r.words = words[0]
	return r, nil
}

func (f *File) release(r *reader) {
	if f.leads() {
		r.close()
	}
}

// PeekText returns the text of a file's mark with the given index, or "" if it
// has none. What is wrong with a file is left for Restore to say.
func PeekText(path string, group Group, index int) string {
	var text []rune
	for _, v := range PeekNumbers(path, group, index) {
		text = append(text, rune(v))
	}
	return string(text)
}

// PeekNumbers is [PeekText] for a mark of numbers.
func PeekNumbers(path string, group Group, index int) []float64 {
	f := &File{path: path, group: group}
	r, err := f.open()
	if err != nil && group != nil {
		(&reader{group: group}).share([]float64{-1}) // The others are waiting to hear.
	}
	if r == nil {
		return nil
	}
	defer f.release(r)
	for range index {
		r.anySection()
	}
	return r.anySection()
}
