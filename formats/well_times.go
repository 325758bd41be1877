package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// DepthTimes gives the two-way time in seconds at depths in metres. Both increase.
type DepthTimes struct {
	Depth, Time []float64

	// Reading says how the table was understood, as in "depth in m, two-way time in ms".
	Reading string
}

var (
	depthHeadings = []*regexp.Regexp{
		regexp.MustCompile(`\b(md|mdkb|mdrt|measured|ahd)\b`),
		regexp.MustCompile(`\b(depth|dept)\b`),
		regexp.MustCompile(`\b(tvd\w*|z)\b`),
	}
	twoWayHeading = regexp.MustCompile(`\b(twtt?|two ?way|2 ?way)\b`)
	oneWayHeading = regexp.MustCompile(`\b(owtt?|one ?way|1 ?way)\b`)
	timeHeadings  = []*regexp.Regexp{twoWayHeading, oneWayHeading, regexp.MustCompile(`\b(time|t|tt|traveltime)\b`)}

	wellTimeUnits = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6}
	headingMarks  = regexp.MustCompile(`[^\pL\d/]+`)
)

func plainHeading(name string) string {
	return headingMarks.ReplaceAllString(strings.ToLower(name), " ")
}

// DepthTimes takes a table for a well's depths and times, such as checkshots. Without a
// header it has those two columns, in that order. What the header does not say (m or ft,
// s or ms, one-way or two-way) is settled by the well's sonic. Failing that, depth is in
// the log's unit and time is two-way, in the unit that gives rocks' velocities.
func (f *File) DepthTimes(log *WellLog) (*DepthTimes, error) {
	width, names, err := f.columnsWithUnits()
	if err != nil {
		return nil, err
	}
	if width < 2 || log == nil {
		return nil, errors.New("a depth-time table needs a column of each, and the well's log")
	}
	depthColumn, timeColumn := firstHeading(names, depthHeadings), firstHeading(names, timeHeadings)
	switch {
	case width == 2 && (depthColumn == 1 || timeColumn == 0):
		depthColumn, timeColumn = 1, 0
	case width == 2:
		depthColumn, timeColumn = 0, 1
	case depthColumn < 0 || timeColumn < 0 || depthColumn == timeColumn:
		return nil, kindError{fmt.Errorf("cannot tell depth and time among %d columns; name them, as in MD (m) and TWT (ms)", width), ErrColumns}
	}
	if names == nil {
		names = make([]string, width)
	}
	d, err := f.depthTimes(width, depthColumn, timeColumn)
	if err != nil {
		return nil, err
	}
	readings, err := tableReadings(names[depthColumn], names[timeColumn], log)
	if err != nil {
		return nil, err
	}
	return d.bestReading(readings, log)
}

func firstHeading(names []string, headings []*regexp.Regexp) int {
	for _, heading := range headings {
		if c := slices.IndexFunc(names, func(name string) bool { return heading.MatchString(plainHeading(name)) }); c >= 0 {
			return c
		}
	}
	return -1
}

// depthTimes returns two columns in the file's units, from the top down.
func (f *File) depthTimes(width, depthColumn, timeColumn int) (*DepthTimes, error) {
	var rows []int
	var sums [2]float64
	for row := range f.Array.Shape[0] {
		if depth, time := f.Array.Data[row*width+depthColumn], f.Array.Data[row*width+timeColumn]; !math.IsNaN(depth + time) {
			rows, sums[0], sums[1] = append(rows, row), sums[0]+depth, sums[1]+time
		}
	}
	// Some programs count both downward from zero.
	depth := func(row int) float64 { return math.Copysign(1, sums[0]) * f.Array.Data[row*width+depthColumn] }
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(depth(a), depth(b)) })
	d := &DepthTimes{}
	for _, row := range rows {
		time, last := math.Copysign(1, sums[1])*f.Array.Data[row*width+timeColumn], len(d.Time)-1
		switch {
		case last >= 0 && (depth(row) == d.Depth[last] || time == d.Time[last]): // shot twice, or rounded
		case last >= 0 && time < d.Time[last]:
			return nil, fmt.Errorf("%s: the time falls with depth, from %v to %v", f.RowName(row), d.Time[last], time)
		default:
			d.Depth, d.Time = append(d.Depth, depth(row)), append(d.Time, time)
		}
	}
	if len(d.Time) < 2 {
		return nil, errors.New("a depth-time table needs at least two depths")
	}
	return d, nil
}

// A tableReading is one way to understand a depth-time table.
type tableReading struct {
	depthUnit, timeUnit string
	oneWay              bool
}

// tableReadings returns those that the headings allow, with the most usual first.
func tableReadings(depthName, timeName string, log *WellLog) ([]tableReading, error) {
	lengths, ways := []string{"m", "ft"}, []bool{false, true}
	if log.depthUnit == metresPerFoot {
		slices.Reverse(lengths)
	}
	if log.Velocity == nil {
		lengths, ways = lengths[:1], ways[:1]
	}
	if heading := plainHeading(timeName); oneWayHeading.MatchString(heading) || twoWayHeading.MatchString(heading) {
		ways = []bool{oneWayHeading.MatchString(heading)}
	}
	lengths, badDepth := namedUnit(depthName, depthUnits, lengths)
	times, badTime := namedUnit(timeName, wellTimeUnits, []string{"ms", "s"})
	var readings []tableReading
	for _, length := range lengths {
		for _, oneWay := range ways {
			for _, time := range times {
				readings = append(readings, tableReading{length, time, oneWay})
			}
		}
	}
	return readings, cmp.Or(badDepth, badTime)
}

// namedUnit returns the unit in a heading, or the usual ones if it has none.
func namedUnit(name string, units map[string]float64, usual []string) ([]string, error) {
	for _, word := range strings.Fields(plainHeading(name)) {
		if unit := plainSpelling(word); units[unit] != 0 {
			return []string{unit}, nil
		}
	}
	_, unit := splitUnit(name)
	if unit = plainHeading(unit); unit != "" && firstHeading([]string{unit}, slices.Concat(depthHeadings, timeHeadings)) < 0 {
		return nil, fmt.Errorf("the unit of %s is not known; depth may be in m or ft, and time in s or ms", name)
	}
	return usual, nil
}

func (d *DepthTimes) converted(r tableReading) *DepthTimes {
	way, legs := "two", 1.0
	if r.oneWay {
		way, legs = "one", 2
	}
	c := &DepthTimes{Reading: fmt.Sprintf("depth in %s, %s-way time in %s", r.depthUnit, way, r.timeUnit)}
	for i := range d.Depth {
		c.Depth, c.Time = append(c.Depth, d.Depth[i]*depthUnits[r.depthUnit]), append(c.Time, d.Time[i]*legs*wellTimeUnits[r.timeUnit])
	}
	return c
}

// bestReading returns the first reading whose velocities are the well's.
func (d *DepthTimes) bestReading(readings []tableReading, log *WellLog) (*DepthTimes, error) {
	// Two readings differ by a factor of at least 1.64, a foot's 3.28 over 2; this is under its root.
	const maxDrift = 1.25
	for _, r := range readings {
		c := d.converted(r)
		if table, sonic := c.against(log); sonic > 0 {
			if max(table/sonic, sonic/table) < maxDrift {
				return c, nil
			}
		} else if v := c.meanVelocity(); (log.Velocity == nil || len(readings) <= 2) && v >= velocityLog.least && v <= velocityLog.most {
			return c, nil
		}
	}
	first := d.converted(readings[0])
	return nil, kindError{fmt.Errorf("no reading of the table gives the well's velocities (with %s their mean is %.4g m/s); "+
		"check its columns and name them, as in MD (m) and TWT (ms) or OWT (s)", first.Reading, first.meanVelocity()), ErrTimeUnit}
}

func (d *DepthTimes) meanVelocity() float64 {
	last := len(d.Depth) - 1
	return 2 * (d.Depth[last] - d.Depth[0]) / (d.Time[last] - d.Time[0])
}

// against returns the two-way time through the depths that the table and the sonic
// share, by each. Both are 0 unless those depths are most of the table's or a tenth of the log's.
func (d *DepthTimes) against(log *WellLog) (table, sonic float64) {
	shared := 0.0
	for i := 1; i < len(log.Velocity); i++ {
		k, _ := slices.BinarySearch(d.Depth, log.Depth[i])
		if step := log.Depth[i] - log.Depth[i-1]; k > 0 && k < len(d.Depth) && log.Velocity[i] > 0 {
			table += step * (d.Time[k] - d.Time[k-1]) / (d.Depth[k] - d.Depth[k-1])
			sonic += step * 2 / log.Velocity[i]
			shared += step
		}
	}
	if shared == 0 || shared < min((d.Depth[len(d.Depth)-1]-d.Depth[0])/2, (log.Depth[len(log.Depth)-1]-log.Depth[0])/10) {
		return 0, 0
	}
	return table, sonic
}
