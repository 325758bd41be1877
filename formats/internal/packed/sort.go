package packed

import (
	"cmp"
	"container/heap"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"unsafe"
)

// An entry's place is its row in the high half and its column in the low.
type entry struct {
	place uint64
	value float64
}

const entryBytes = 16

func asBytes(entries []entry) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(entries))), entryBytes*len(entries))
}

// A Sorter puts entries in order within bounded memory: whenever its buffer is
// full it sorts that into a run in a temporary file, and at the end it merges the runs.
type Sorter struct {
	rows, cols int
	folder     string
	capacity   int
	buffer     []entry
	spill      *os.File
	runs       int
	err        error
}

// Pack writes the matrix whose size and entries fill gives, in any order and with
// duplicates summed. Entries beyond the given bytes of memory wait in folder.
func Pack(to io.Writer, folder string, memory int64, fill func(*Sorter) error) error {
	s := &Sorter{folder: folder, capacity: int(max(min(memory, math.MaxInt)/entryBytes, 1))}
	defer func() {
		if s.spill != nil {
			_, _ = s.spill.Close(), os.Remove(s.spill.Name()) // It holds nothing that is still needed.
		}
	}()
	if err := fill(s); err != nil || s.err != nil {
		return cmp.Or(err, s.err)
	}
	w := newWriter(to, s.rows, s.cols)
	var pending entry
	flush := func() { w.add(int(pending.place>>32), int(uint32(pending.place)), pending.value) }
	err := s.merge(func(e entry) {
		if e.place != pending.place {
			flush()
			pending = entry{place: e.place}
		}
		pending.value += e.value
	})
	flush()
	return cmp.Or(err, w.close(s.rows))
}

// SetSize gives the matrix's size.
func (s *Sorter) SetSize(rows, cols int) error {
	if s.rows, s.cols = rows, cols; max(rows, cols) > maxSize {
		return fmt.Errorf("a packed matrix has at most %d rows and columns, not %d × %d", maxSize, rows, cols)
	}
	return nil
}

// Add takes an entry, whose indices the caller has checked.
func (s *Sorter) Add(i, j int, value float64) {
	if len(s.buffer) == s.capacity {
		s.writeRun()
	} else if len(s.buffer) == cap(s.buffer) {
		// Append's own growth would leave several times the buffer as garbage.
		s.buffer = append(make([]entry, 0, min(max(4*len(s.buffer), 1024), s.capacity)), s.buffer...)
	}
	s.buffer = append(s.buffer, entry{uint64(i)<<32 | uint64(j), value})
}

func (s *Sorter) sort() {
	slices.SortFunc(s.buffer, func(a, b entry) int { return cmp.Compare(a.place, b.place) })
}

func (s *Sorter) writeRun() {
	if s.spill == nil && s.err == nil {
		if s.spill, s.err = os.CreateTemp(s.folder, ".cauchy-sort-*"); s.err == nil {
			_ = os.Remove(s.spill.Name()) // Where an open file can go, a kill leaves nothing behind.
		}
	}
	if s.err == nil {
		s.sort()
		_, s.err = s.spill.Write(asBytes(s.buffer))
	}
	s.buffer, s.runs = s.buffer[:0], s.runs+1
}

// merge visits all entries in order.
func (s *Sorter) merge(visit func(entry)) error {
	if s.runs == 0 {
		s.sort()
		for _, e := range s.buffer {
			visit(e)
		}
		return nil
	}
	total := s.runs*s.capacity + len(s.buffer)
	if s.writeRun(); s.err != nil {
		return s.err
	}
	// The runs share the buffer between them.
	share := max(s.capacity/s.runs, 64)
	space := slices.Grow(s.buffer, share*s.runs)[:share*s.runs]
	var open runHeap
	for k := range s.runs {
		r := &run{next: k * s.capacity, end: min((k+1)*s.capacity, total), space: space[k*share:][:share]}
		if err := r.refill(s.spill); err != nil {
			return err
		}
		heap.Push(&open, r)
	}
	for len(open) > 0 {
		r := open[0]
		visit(r.ready[0])
		if r.ready = r.ready[1:]; len(r.ready) == 0 && r.next == r.end {
			heap.Pop(&open)
			continue
		}
		if err := r.refill(s.spill); err != nil {
			return err
		}
		heap.Fix(&open, 0)
	}
	return nil
}

// A run is sorted entries next to end-1 of the temporary file, after those that are ready.
type run struct {
	ready, space []entry
	next, end    int
}

func (r *run) refill(file *os.File) error {
	if len(r.ready) > 0 {
		return nil
	}
	r.ready = r.space[:min(len(r.space), r.end-r.next)]
	_, err := file.ReadAt(asBytes(r.ready), int64(r.next)*entryBytes)
	r.next += len(r.ready)
	return err
}

type runHeap []*run

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return h[i].ready[0].place < h[j].ready[0].place }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)        { *h = append(*h, r.(*run)) }

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
