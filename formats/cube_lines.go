package formats

import "slices"

// TracesPerLine returns the length of the lines if the headers number a whole cube, sorted
// by inline or by crossline, and otherwise 0. The numbers need not be evenly spaced, and
// may be left at zero, as they often are in dead traces.
func (s *Seismic) TracesPerLine() int { return tracesPerLine(s.traces(len(s.TraceHeaders))) }

func (s *Seismic) traces(n int) []Trace {
	traces := make([]Trace, n)
	for i := range traces {
		traces[i] = s.Trace(i)
	}
	return traces
}

func (t Trace) numbered() bool { return t.Inline != 0 || t.Crossline != 0 }

func tracesPerLine(headers []Trace) int {
	for n := 2; n <= len(headers)/2; n++ {
		if len(headers)%n == 0 && (numbersCube(headers, n, false) || numbersCube(headers, n, true)) {
			return n
		}
	}
	return 0
}

// numbersCube reports whether, in lines of n traces, each line has a number of its
// own and so has each place in a line.
func numbersCube(headers []Trace, n int, byCrossline bool) bool {
	numberOf, placeOf := [2]map[int]int{{}, {}}, [2]map[int]int{{}, {}}
	for i, h := range headers {
		if !h.numbered() {
			continue
		}
		numbers := [2]int{h.Inline, h.Crossline}
		if byCrossline {
			slices.Reverse(numbers[:])
		}
		for axis, place := range [2]int{i / n, i % n} {
			knownNumber, placeSeen := numberOf[axis][place]
			_, numberSeen := placeOf[axis][numbers[axis]]
			if placeSeen != numberSeen || placeSeen && knownNumber != numbers[axis] {
				return false
			}
			numberOf[axis][place], placeOf[axis][numbers[axis]] = numbers[axis], place
		}
	}
	return len(numberOf[0]) > 1 && len(numberOf[1]) > 1
}

// lineNumbers returns the traces' numbers. In a whole, sorted and evenly numbered cube,
// a trace that has none gets those of its place.
func lineNumbers(traces []Trace) (inlines, crosslines []int) {
	for _, t := range traces {
		inlines, crosslines = append(inlines, t.Inline), append(crosslines, t.Crossline)
	}
	if !slices.ContainsFunc(traces, func(t Trace) bool { return !t.numbered() }) {
		return inlines, crosslines
	}
	n := tracesPerLine(traces)
	if n == 0 {
		return inlines, crosslines
	}
	line, place := func(i int) int { return i / n }, func(i int) int { return i % n }
	for _, order := range [][2]func(int) int{{line, place}, {place, line}} {
		if in, cross := evenNumbers(traces, inlines, order[0]), evenNumbers(traces, crosslines, order[1]); in != nil && cross != nil {
			return in, cross
		}
	}
	return inlines, crosslines
}

// evenNumbers continues the numbered traces' numbers to all, if they go up or down
// in even steps with the index, and otherwise returns nil.
func evenNumbers(traces []Trace, numbers []int, index func(trace int) int) []int {
	first, step := slices.IndexFunc(traces, Trace.numbered), 0
	for i, t := range traces {
		if apart := index(i) - index(first); t.numbered() && apart != 0 {
			step = (numbers[i] - numbers[first]) / apart
			break
		}
	}
	even := make([]int, len(traces))
	for i, t := range traces {
		if even[i] = numbers[first] + step*(index(i)-index(first)); step == 0 || t.numbered() && even[i] != numbers[i] {
			return nil
		}
	}
	return even
}
