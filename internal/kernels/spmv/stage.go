package spmv

// A staging is how a part arranges its own copy of x and of the result v.
//
// A matrix whose rows each range over most of the columns misses the cache on
// almost every entry, once in x and once more in v. Each part then works in a
// stage, laid out so that it misses less.
type staging int

const (
	unstaged staging = iota
	// apart holds all of x and then all of v, so that pairs of columns are adjacent.
	apart
	// interleaved holds each v next to its x, so that the scatter finds the line
	// that the gather has just fetched.
	interleaved
)

// stageRun is the number of columns after which the stage skips a cache line.
// Without the skips, a ray down a grid whose width is a power of two would keep
// hitting the same few cache sets.
const stageRun = 256

// slot returns where column j's x is.
func (s staging) slot(j int) int {
	if s == unstaged {
		return j
	}
	return int(s)*j + 8*(j/stageRun)
}

// column inverts slot.
func (s staging) column(slot int) int {
	if s == unstaged {
		return slot
	}
	return (slot - 8*(slot/s.slot(stageRun))) / int(s)
}

// toV returns how far a column's v is from its x.
func (s staging) toV(cols int) int {
	if s == interleaved {
		return 1
	}
	// Half a page keeps a store to v from being mistaken for one to x.
	return (s.slot(cols)+511)&^511 + 256
}

// length returns the size of a stage.
func (s staging) length(cols int) int { return s.slot(cols) + s.toV(cols) }

// chooseStaging judges from a sample of rows whether staging repays its copies.
func chooseStaging(src Source, parts int) staging {
	const samples, fitsInCache = 64, 2048
	if src.Cols <= fitsInCache || src.size() < 12*parts*src.Cols {
		return unstaged
	}
	var wide, entries, pairs int
	for k := range samples {
		// The odd offset keeps the samples off the edges of regular blocks.
		i := (src.Rows*k/samples + 37*k) % src.Rows
		cols, _ := src.Entries(src.Start[i], src.Start[i+1])
		lo, hi := src.Cols, 0
		for _, j := range cols {
			lo, hi = min(lo, j), max(hi, j)
		}
		if hi-lo > src.Cols/4 {
			wide++
		}
		entries, pairs = entries+len(cols), pairs+countPairs(cols)
	}
	switch {
	case wide <= samples/3:
		return unstaged
	case worthPairing(pairs, entries):
		return apart
	}
	return interleaved
}

// fill puts x in the stage, and clears its v.
func (s staging) fill(stage, x []float64) {
	if s == apart {
		clear(stage[s.toV(len(x)):])
	}
	for lo := 0; lo < len(x); lo += stageRun {
		run := x[lo:min(lo+stageRun, len(x))]
		if s == apart {
			copy(stage[s.slot(lo):], run)
			continue
		}
		both := stage[s.slot(lo):][:2*len(run)]
		for j, xj := range run {
			both[2*j], both[2*j+1] = xj, 0
		}
	}
}

// drain adds the stage's columns lo to hi-1 to v.
func (s staging) drain(v, stage []float64, lo, hi int) {
	stage = stage[s.toV(len(v)):]
	for lo < hi {
		run, from := v[lo:min(hi, lo-lo%stageRun+stageRun)], stage[s.slot(lo):]
		for j := range run {
			run[j] += from[int(s)*j]
		}
		lo += len(run)
	}
}
