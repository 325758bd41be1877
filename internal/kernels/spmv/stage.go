package spmv

// A matrix whose rows each range over most of the columns misses the cache on
// almost every entry, once in x and once more in the result v. Such a matrix is
// staged: each part works on its own copy of x interleaved with its own v, so
// the scatter finds the line that the gather has just fetched.

// stageRun is the number of columns after which the stage skips a cache line.
// Without the skips, a ray down a grid whose width is a power of two would keep
// hitting the same few cache sets.
const stageRun = 256

// slot returns where column j's x is in the stage. Its v comes next.
func slot(j int) int { return 2*j + 8*(j/stageRun) }

// column inverts slot.
func column(s int) int { return (s - 8*(s/slot(stageRun))) / 2 }

// worthStaging judges from a sample of rows whether staging repays its copies.
func worthStaging(src Source, parts int) bool {
	const samples, fitsInCache = 64, 2048
	if src.Cols <= fitsInCache || src.size() < 12*parts*src.Cols {
		return false
	}
	wide := 0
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
	}
	return wide > samples/3
}

// fillStage puts x in the stage, and clears its v.
func fillStage(stage, x []float64) {
	for lo := 0; lo < len(x); lo += stageRun {
		run := x[lo:min(lo+stageRun, len(x))]
		pairs := stage[slot(lo):][:2*len(run)]
		for j, xj := range run {
			pairs[2*j], pairs[2*j+1] = xj, 0
		}
	}
}

// drainStage adds the stage's columns lo to hi-1 to v.
func drainStage(v, stage []float64, lo, hi int) {
	for lo < hi {
		run := v[lo:min(hi, lo-lo%stageRun+stageRun)]
		pairs := stage[slot(lo):][:2*len(run)]
		for j := range run {
			run[j] += pairs[2*j+1]
		}
		lo += len(run)
	}
}
