package interpolate

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	// A line gets trialsPerGap trials for each gap, up to maxTrials, which a cube always gets.
	trialsPerGap, maxTrials = 6, 16

	// support is how many traces on each side of a gap do most to fill it.
	support = 6

	// crowding is the shortfall of a trial that has only three live traces on one side.
	crowding = 1.0/3 + 1.0/4 + 1.0/5

	// maxShift is the farthest that a trial lies from its gap, in traces.
	maxShift = 3 * reach
)

// A gap is the dead traces in line with one of them, along each axis that has more than one trace.
type gap struct {
	trace int
	runs  []run

	depth  float64 // How far its traces lie from live ones, which is what makes it hard.
	energy float64 // Of a trace, going by the live ones at its ends.
}

// A run is the dead traces before and after one, along an axis. An open end is the survey's edge.
type run struct {
	axis
	before, after         int
	openBefore, openAfter bool
}

// An axis has size traces, whose numbers are stride apart.
type axis struct{ stride, size int }

func (a axis) position(i int) int { return i / a.stride % a.size }

// step returns the trace n steps from i, and whether the survey has it.
func (a axis) step(i, n int) (int, bool) {
	x := a.position(i) + n
	return i + n*a.stride, 0 <= x && x < a.size
}

func (s *survey) axes() []axis {
	return slices.DeleteFunc([]axis{{1, s.cols}, {s.cols, s.rows}}, func(a axis) bool { return a.size == 1 })
}

func (s *survey) liveAt(a axis, i, n int) bool {
	j, inside := a.step(i, n)
	return inside && s.live[j]
}

// gaps returns the gap of each dead trace that a live one in line with it can reach.
func (s *survey) gaps() (gaps []gap) {
	axes := s.axes()
	for _, i := range s.dead() {
		g, nearest, ends := gap{trace: i, depth: math.Inf(1)}, math.MaxInt, 0.0
		for _, a := range axes {
			extent := func(way int) (n int, open bool) {
				for ; n < maxShift; n++ {
					if j, inside := a.step(i, way*(n+1)); !inside {
						break
					} else if s.live[j] {
						nearest, ends, g.energy = min(nearest, n+1), ends+1, g.energy+vec.Dot(s.trace(j), s.trace(j))
						return n, false
					}
				}
				return n, true
			}
			r := run{axis: a}
			r.before, r.openBefore = extent(-1)
			r.after, r.openAfter = extent(1)
			switch width := float64(r.before + r.after + 1); {
			case !r.openBefore && !r.openAfter:
				g.depth = min(g.depth, (width+1)/2)
			case !r.openBefore || !r.openAfter:
				g.depth = min(g.depth, width+1)
			}
			g.runs = append(g.runs, r)
		}
		if nearest <= reach {
			g.energy /= ends
			gaps = append(gaps, g)
		}
	}
	return gaps
}

// A trial is a copy of a real gap, cut out of live traces near it.
type trial struct {
	hidden, wanted []int
	around         []int   // The traces that it leans on.
	share          float64 // Of the dead traces' energy that it stands for.
	shortfall      float64 // Of live traces around it, against the real gap; see [survey.contrast].
}

// A rehearsal is trials that stand for all the gaps.
type rehearsal struct {
	trials   []trial
	gaps     int  // How many separate ones the trials copy.
	complete bool // Whether the gaps that matter could be copied.
	crowded  bool // Whether the trials have far fewer live traces around them than the gaps do.
	wide     bool // Whether most trials are deeper than lone hidden traces are.
}

// rehearse draws gaps in proportion to their depth and energy, since the deep and loud
// ones make most of the error, and finds each a place. The trials' shares undo that bias.
func (s *survey) rehearse() (r rehearsal) {
	gaps := s.gaps()
	if len(gaps) == 0 {
		return r
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.depth, a.depth) })
	var energy, importance float64
	separate := 0
	for _, g := range gaps {
		energy, importance = energy+g.energy, importance+g.energy*g.depth
		if len(g.runs) > 1 {
			separate += maxTrials
		} else if r := g.runs[0]; r.before == 0 || r.openBefore && r.after == 0 {
			separate++
		}
	}
	count := min(trialsPerGap*max(separate, 1), maxTrials)
	used, copied := make([]int, len(s.live)), map[int]bool{}
	next, passed, shortfall, deep, first := 0, 0.0, 0.0, 0, false
	for k := range count {
		for ; next < len(gaps)-1 && passed+gaps[next].energy*gaps[next].depth < importance*(float64(k)+0.5)/float64(count); next++ {
			passed += gaps[next].energy * gaps[next].depth
		}
		g := gaps[next]
		t, found := s.copyGap(g, used)
		if !found {
			continue
		}
		t.share = importance / (float64(count) * g.depth * energy)
		r.trials, first = append(r.trials, t), first || k == 0
		if len(g.runs) == 1 {
			g.trace -= g.runs[0].before * g.runs[0].stride
		}
		copied[g.trace], shortfall = true, shortfall+t.shortfall
		if g.depth > 2.5 {
			deep++
		}
	}
	r.gaps, r.complete, r.wide = len(copied), first && 4*len(r.trials) >= 3*count, 2*deep > count
	r.crowded = shortfall > crowding*float64(len(r.trials))
	return r
}

// copyGap returns the best trial of a gap: near it, with the same live traces around, and not on
// those that other trials have used. On a line it predicts the whole gap, and in a cube one trace.
func (s *survey) copyGap(g gap, used []int) (t trial, found bool) {
	best, least := -1, math.Inf(1)
	row, col := g.trace/s.cols, g.trace%s.cols
	for y := max(row-maxShift, 0); y < min(row+maxShift+1, s.rows); y++ {
		for x := max(col-maxShift, 0); x < min(col+maxShift+1, s.cols); x++ {
			// Going the width of a window counts as much as one missing trace beside the gap.
			if cost := math.Hypot(float64(y-row), float64(x-col)) / (4 * support); cost < least {
				if cost += s.unlikeness(g, y*s.cols+x, used); cost < least {
					best, least = y*s.cols+x, cost
				}
			}
		}
	}
	if best < 0 {
		return t, false
	}
	lost, gained := s.contrast(g, best)
	t.shortfall = (lost - gained) / float64(len(g.runs))
	for _, r := range g.runs {
		margin := max(support, r.before+r.after+1)
		for n := -r.position(best); n < r.size-r.position(best); n++ {
			i, within := best+n*r.stride, -r.before <= n && n <= r.after
			switch {
			case !s.live[i]:
			case within || n < 0 && r.openBefore || n > 0 && r.openAfter:
				if t.hidden = append(t.hidden, i); within && len(g.runs) == 1 {
					t.wanted = append(t.wanted, i)
				}
			case -r.before-margin <= n && n <= r.after+margin:
				t.around = append(t.around, i)
			}
		}
	}
	if t.wanted == nil {
		t.wanted = []int{best}
	}
	for _, i := range t.wanted {
		used[i]++
	}
	return t, true
}

// unlikeness says how poor a copy of a gap would be with its trace at i. It is infinite
// unless the copy has live ends, as far apart as the gap's, and enough live traces to predict.
func (s *survey) unlikeness(g gap, i int, used []int) (cost float64) {
	for _, r := range g.runs {
		if !r.openBefore && !s.liveAt(r.axis, i, -r.before-1) || !r.openAfter && !s.liveAt(r.axis, i, r.after+1) {
			return math.Inf(1)
		}
	}
	lost, gained := s.contrast(g, i)
	cost = lost + gained
	if len(g.runs) > 1 {
		if !s.live[i] {
			return math.Inf(1)
		}
		return cost + 2*float64(used[i])
	}
	r := g.runs[0]
	var live, reused float64
	for n := -r.before; n <= r.after; n++ {
		if s.liveAt(r.axis, i, n) {
			live, reused = live+1, reused+float64(used[i+n*r.stride])
		}
	}
	// A copy that overlaps a long run of dead traces would be judged by its easy end alone.
	width := float64(r.before + r.after + 1)
	middle := (r.after - r.before) / 2
	if 3*live < width || !s.liveAt(r.axis, i, middle) && !s.liveAt(r.axis, i, middle+1) && !s.liveAt(r.axis, i, middle-1) {
		return math.Inf(1)
	}
	return cost + 4*(1-live/width) + 2*reused/live
}

// contrast counts the live traces around a gap that a copy at i lacks, and those
// that only the copy has. One that is n traces beyond the gap's live end counts 1/n.
func (s *survey) contrast(g gap, i int) (lost, gained float64) {
	for _, r := range g.runs {
		for n := 1; n < support; n++ {
			for _, offset := range []int{-r.before - 1 - n, r.after + 1 + n} {
				switch original, copied := s.liveAt(r.axis, g.trace, offset), s.liveAt(r.axis, i, offset); {
				case offset < 0 && r.openBefore, offset > 0 && r.openAfter:
				case original && !copied:
					lost += 1 / float64(n)
				case copied && !original:
					gained += 1 / float64(n)
				}
			}
		}
	}
	return lost, gained
}

// batches groups the trials that are far enough apart to be hidden at once.
func (r rehearsal) batches() (batches [][]trial) {
	for _, t := range r.trials {
		disturbs := func(u trial) bool {
			return slices.ContainsFunc(t.hidden, func(i int) bool { return slices.Contains(u.hidden, i) || slices.Contains(u.around, i) }) ||
				slices.ContainsFunc(u.hidden, func(i int) bool { return slices.Contains(t.around, i) })
		}
		k := slices.IndexFunc(batches, func(batch []trial) bool { return !slices.ContainsFunc(batch, disturbs) })
		if k < 0 {
			k, batches = len(batches), append(batches, nil)
		}
		batches[k] = append(batches[k], t)
	}
	return batches
}
