package traveltime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cauchy/cauchy/operators/geo"
)

const (
	// A default grid is finer than its survey needs only up to these sizes, which cost little.
	lineColumns  = 240
	sectionCells = 2500
	volumeCells  = 30000

	// It follows the survey up to these, which take minutes, and warns if they hold it back.
	maxLineColumns = 5000
	maxBoxCells    = 250000

	// No grid may pass maxCells.
	maxCells = 4e6
)

// A layout is the picks on the grid that suits them.
type layout struct {
	picks  []Pick
	grid   geo.RayGrid
	survey SurveyKind
	rays   Rays

	warning string // Why the grid is coarser than the survey, if it is.
}

func newLayout(picks []Pick, o Options) (l layout, err error) {
	l.picks = slices.Clone(picks)
	isSection := flatten(l.picks)
	stations := stationsOf(l.picks)
	if !isSection {
		l.survey, l.rays = Crosshole, Straight
		if o.Rays == Curved || o.Survey == Refraction || o.Survey == "" && !hasBoreholes(stations) {
			return l, errors.New("the stations are not in one vertical plane, and curved rays, which refraction needs, " +
				"are traced only in a section; invert each line on its own")
		}
		l.grid, err = boxGrid(stations, l.boxCell(stations, o, true), true)
		return l, err
	}
	l.survey, l.rays = Refraction, cmp.Or(o.Rays, Curved)
	if hasBoreholes(stations) {
		l.survey = Crosshole
	}
	switch l.survey = cmp.Or(o.Survey, l.survey); {
	case stations[0].X == stations[len(stations)-1].X:
		err = errors.New("the stations are all above each other, so they span no section")
	case l.survey == Crosshole:
		l.grid, err = boxGrid(stations, l.boxCell(stations, o, false), false)
	case l.rays == Straight:
		err = errors.New("the stations are all on the ground, where straight rays see nothing below; use curved rays")
	default:
		l.grid, err = lineGrid(stations, l.lineCells(stations, o))
	}
	return l, err
}

// lineSizes are those of the grid under a line: its columns' width, its depth,
// and the thickness of its top layer and of its thickest.
type lineSizes struct{ width, depth, top, thickest float64 }

// lineCells gives a short line two columns to a geophone, and a long one at least one.
// The layers start as thin on both, since the nearest geophones see as much.
func (l *layout) lineCells(stations []geo.RayPoint, o Options) lineSizes {
	length := stations[len(stations)-1].X - stations[0].X
	fine := min(geophoneSpacing(l.picks)/2, length/60)
	width := max(fine, min(length/lineColumns, gatherSpacing(l.picks)))
	fine = max(fine, width/2)
	if o.Cell > 0 {
		width, fine = o.Cell, o.Cell
	} else if least := length / maxLineColumns; width < least {
		l.warnOfCoarseCells(least, width, fmt.Sprint(maxLineColumns, " columns"))
		width, fine = least, least/2
	}
	depth := cmp.Or(o.Depth, longestOffset(l.picks)/3)
	return lineSizes{width: width, depth: depth, top: fine / 2, thickest: max(3*fine, depth/12)}
}

// boxCell makes cells as small as the stations' spacing, or until they outnumber the picks.
func (l *layout) boxCell(stations []geo.RayPoint, o Options, isVolume bool) float64 {
	if o.Cell > 0 {
		return o.Cell
	}
	lo, hi := bounds(stations)
	x, y, z := hi.X-lo.X, hi.Y-lo.Y, hi.Z-lo.Z
	sizeOf := func(cells int) float64 { return math.Sqrt(x * z / float64(cells)) }
	cheap := sectionCells
	if isVolume {
		sizeOf, cheap = func(cells int) float64 { return math.Cbrt(x * y * z / float64(cells)) }, volumeCells
	}
	apart, longest := spacing(stations), max(x, y, z)
	cell := max(min(apart, longest/20), sizeOf(max(cheap, len(l.picks))), longest/float64(max(500, len(stations))))
	if least := sizeOf(maxBoxCells); cell < least {
		l.warnOfCoarseCells(least, cell, fmt.Sprint(maxBoxCells, " cells"))
		return least
	}
	return cell
}

func (l *layout) warnOfCoarseCells(cell, wanted float64, limit string) {
	l.warning = fmt.Sprintf("the cells are %.3g m wide where the survey could use %.3g m, since a default grid stops at %s; "+
		"set the cell size, or invert the survey in parts", cell, wanted, limit)
}

func longestOffset(picks []Pick) float64 {
	return slices.MaxFunc(picks, func(a, b Pick) int { return cmp.Compare(a.Offset(), b.Offset()) }).Offset()
}

// stationsOf returns each place once, by x and then from the top down.
func stationsOf(picks []Pick) []geo.RayPoint {
	var stations []geo.RayPoint
	for _, p := range picks {
		stations = append(stations, p.Source, p.Receiver)
	}
	slices.SortFunc(stations, func(a, b geo.RayPoint) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), cmp.Compare(b.Z, a.Z))
	})
	return slices.Compact(stations)
}

// flatten reports whether the stations lie near one vertical plane, and if so
// moves them into the plane y = 0.
func flatten(picks []Pick) bool {
	stations := stationsOf(picks)
	farthest := func(from geo.RayPoint) geo.RayPoint {
		reach := func(p geo.RayPoint) float64 { return math.Hypot(p.X-from.X, p.Y-from.Y) }
		return slices.MaxFunc(stations, func(a, b geo.RayPoint) int { return cmp.Compare(reach(a), reach(b)) })
	}
	last := farthest(stations[0])
	first := farthest(last)
	length := math.Hypot(last.X-first.X, last.Y-first.Y)
	along := func(p geo.RayPoint) float64 { return p.X }
	if slices.ContainsFunc(stations, func(p geo.RayPoint) bool { return p.Y != first.Y }) {
		cos, sin := (last.X-first.X)/length, (last.Y-first.Y)/length
		if slices.ContainsFunc(stations, func(p geo.RayPoint) bool { return math.Abs((p.Y-first.Y)*cos-(p.X-first.X)*sin) > 0.02*length }) {
			return false
		}
		along = func(p geo.RayPoint) float64 { return (p.X-first.X)*cos + (p.Y-first.Y)*sin }
	}
	for i := range picks {
		for _, p := range []*geo.RayPoint{&picks[i].Source, &picks[i].Receiver} {
			p.X, p.Y = along(*p), 0
		}
	}
	return true
}

// burial returns how far p lies under ground that falls from every station as steeply as ground can.
func burial(p geo.RayPoint, stations []geo.RayPoint) float64 {
	const steepest = 1.5
	depth := 0.0
	for _, q := range stations {
		if q.Z-p.Z > depth {
			depth = max(depth, q.Z-p.Z-steepest*math.Hypot(q.X-p.X, q.Y-p.Y))
		}
	}
	return depth
}

// hasBoreholes reports whether a tenth of the stations lie deeper than a buried shot would.
func hasBoreholes(stations []geo.RayPoint) bool {
	lo, hi := bounds(stations)
	deep := 0
	for _, p := range stations {
		if burial(p, stations) > 0.04*math.Hypot(hi.X-lo.X, hi.Y-lo.Y) {
			deep++
		}
	}
	return 10*deep >= len(stations)
}

func bounds(stations []geo.RayPoint) (lo, hi geo.RayPoint) {
	lo, hi = stations[0], stations[0]
	for _, p := range stations {
		lo = geo.RayPoint{X: min(lo.X, p.X), Y: min(lo.Y, p.Y), Z: min(lo.Z, p.Z)}
		hi = geo.RayPoint{X: max(hi.X, p.X), Y: max(hi.Y, p.Y), Z: max(hi.Z, p.Z)}
	}
	return lo, hi
}

// spacing returns the usual distance from a station to the nearest other.
func spacing(stations []geo.RayPoint) float64 {
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(stations))
	for i, p := range stations {
		for j, q := range stations[:i] {
			d := p.Distance(q)
			nearest[i], nearest[j] = min(nearest[i], d), min(nearest[j], d)
		}
	}
	return median(nearest)
}

// geophoneSpacing is that of the receivers, or of the sources if they are closer.
// Shots between geophones do not make the line any denser.
func geophoneSpacing(picks []Pick) float64 {
	sources, receivers := slices.Clone(picks), slices.Clone(picks)
	for i, p := range picks {
		sources[i].Receiver, receivers[i].Source = p.Source, p.Receiver
	}
	return min(spacing(stationsOf(sources)), spacing(stationsOf(receivers)))
}

// gatherSpacing returns the usual step along a line between the receivers of one source, or the
// sources of one receiver if that is less. Geophones surveyed anew for each shot do not shorten it.
func gatherSpacing(picks []Pick) float64 {
	bySource, byReceiver := map[geo.RayPoint][]float64{}, map[geo.RayPoint][]float64{}
	for _, p := range picks {
		bySource[p.Source], byReceiver[p.Receiver] = append(bySource[p.Source], p.Receiver.X), append(byReceiver[p.Receiver], p.Source.X)
	}
	least := math.Inf(1)
	for _, gathers := range []map[geo.RayPoint][]float64{bySource, byReceiver} {
		var steps []float64
		for _, places := range gathers {
			slices.Sort(places)
			places = slices.Compact(places)
			for i := 1; i < len(places); i++ {
				steps = append(steps, places[i]-places[i-1])
			}
		}
		if steps != nil {
			least = min(least, median(steps))
		}
	}
	return least
}

// edges cuts a range into equal cells of about the given size.
func edges(lo, hi, size float64) []float64 {
	if hi-lo < size/2 {
		lo, hi = (lo+hi-size)/2, (lo+hi+size)/2
	}
	cuts := make([]float64, int(max(math.Round((hi-lo)/size), 1))+1)
	for i := range cuts {
		cuts[i] = lo + (hi-lo)*float64(i)/float64(len(cuts)-1)
	}
	cuts[len(cuts)-1] = hi
	return cuts
}

func checkCells(cell float64, extents ...float64) error {
	count := 1.0
	for _, extent := range extents {
		count *= max(extent/cell, 1)
	}
	if count > maxCells {
		return fmt.Errorf("cells of %g m would number %.3g; make them larger", cell, count)
	}
	return nil
}

// boxGrid fills the box around the stations.
func boxGrid(stations []geo.RayPoint, cell float64, isVolume bool) (geo.RayGrid, error) {
	lo, hi := bounds(stations)
	x, y, z := hi.X-lo.X, hi.Y-lo.Y, hi.Z-lo.Z
	if err := checkCells(cell, x, y, z); err != nil {
		return geo.RayGrid{}, err
	}
	grid := geo.RayGrid{X: edges(lo.X, hi.X, cell), Depth: edges(-hi.Z, -lo.Z, cell)}
	if isVolume {
		grid.Y = edges(lo.Y, hi.Y, cell)
	}
	return grid, nil
}

// lineGrid hangs from the ground through the stations. Its layers thicken
// downward, as the rays' resolution fades.
func lineGrid(stations []geo.RayPoint, size lineSizes) (geo.RayGrid, error) {
	cell, depth := size.width, size.depth
	lo, hi := bounds(stations)
	ground := slices.DeleteFunc(slices.Clone(stations), func(p geo.RayPoint) bool { return burial(p, stations) > 0 })
	height := func(x float64) float64 {
		i := sort.Search(len(ground), func(i int) bool { return ground[i].X >= x })
		if i == 0 || i == len(ground) {
			return ground[max(i-1, 0)].Z
		}
		a, b := ground[i-1], ground[i]
		return a.Z + (b.Z-a.Z)*(x-a.X)/(b.X-a.X)
	}
	for _, p := range stations {
		depth = max(depth, height(p.X)-p.Z+cell)
	}
	// Thick layers make fewer cells than square ones would.
	if err := checkCells(cell, hi.X-lo.X, depth*min(3*cell/size.thickest, 1)); err != nil {
		return geo.RayGrid{}, err
	}
	grid := geo.RayGrid{X: edges(lo.X, hi.X, cell), Depth: []float64{0}}
	for _, x := range grid.X {
		grid.Surface = append(grid.Surface, height(x))
	}
	for bottom, layer := 0.0, size.top; bottom < depth; layer = min(1.12*layer, size.thickest) {
		bottom += layer
		grid.Depth = append(grid.Depth, bottom)
	}
	return grid, nil
}
