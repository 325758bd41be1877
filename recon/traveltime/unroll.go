package traveltime

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo"
)

// A line is unrolled if it is at most this much longer than the way between its ends,
// which allows a right angle, and no station is farther from it than this share of its length.
const mostWinding, farthestAside = 1.5, 0.1

// unroll lays a bent line of stations on the ground along x, by the distance along it.
// It returns any other survey as it is.
func unroll(picks []Pick, o Options) []Pick {
	if flatten(slices.Clone(picks)) || o.Survey == Crosshole || o.Survey == "" && hasBoreholes(stationsOf(picks)) {
		return picks
	}
	// The end of the picks with more places draws the line. Shots often stand beside it.
	sources, receivers := slices.Clone(picks), slices.Clone(picks)
	for i, p := range picks {
		sources[i].Receiver, receivers[i].Source = p.Source, p.Receiver
	}
	line := stationsOf(receivers)
	if shots := stationsOf(sources); len(shots) > len(line) {
		line = shots
	}
	farthest := func(from geo.RayPoint) geo.RayPoint {
		return slices.MaxFunc(line, func(a, b geo.RayPoint) int { return cmp.Compare(onMap(from, a), onMap(from, b)) })
	}
	last := farthest(line[0])
	first := farthest(last)
	span := onMap(first, last)
	slices.SortStableFunc(line, func(a, b geo.RayPoint) int {
		alongA, _ := project(a, first, last)
		alongB, _ := project(b, first, last)
		return cmp.Compare(alongA, alongB)
	})
	// Smaller wiggles are the positions' error, and would only lengthen the line.
	corners := append(cornersOf(line, span/200), line[len(line)-1])
	length := 0.0
	for i, corner := range corners[1:] {
		length += onMap(corners[i], corner)
	}
	if !(span > 0 && length <= mostWinding*span) {
		return picks
	}
	unrolled := slices.Clone(picks)
	for i := range unrolled {
		for _, p := range []*geo.RayPoint{&unrolled[i].Source, &unrolled[i].Receiver} {
			along, aside := chainage(*p, corners)
			if aside > farthestAside*length {
				return picks
			}
			p.X, p.Y = along, 0
		}
	}
	return unrolled
}

func onMap(a, b geo.RayPoint) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

// project returns how far p lies along the way from a to b, and how far to its side.
func project(p, a, b geo.RayPoint) (along, aside float64) {
	length := onMap(a, b)
	cos, sin := (b.X-a.X)/length, (b.Y-a.Y)/length
	return (p.X-a.X)*cos + (p.Y-a.Y)*sin, math.Abs((p.Y-a.Y)*cos - (p.X-a.X)*sin)
}

// cornersOf returns all but the last corner of a path that keeps near the line (Douglas and Peucker 1973).
func cornersOf(line []geo.RayPoint, tolerance float64) []geo.RayPoint {
	corner := 0
	for i, p := range line[:len(line)-1] {
		if _, aside := project(p, line[0], line[len(line)-1]); i > 0 && aside > tolerance && (corner == 0 || aside > asideOf(line, corner)) {
			corner = i
		}
	}
	if corner == 0 {
		return []geo.RayPoint{line[0]}
	}
	return append(cornersOf(line[:corner+1], tolerance), cornersOf(line[corner:], tolerance)...)
}

func asideOf(line []geo.RayPoint, i int) float64 {
	_, aside := project(line[i], line[0], line[len(line)-1])
	return aside
}

// chainage returns the distance along a path of its nearest point to p, and that from p.
// The path goes straight on at both ends.
func chainage(p geo.RayPoint, corners []geo.RayPoint) (along, aside float64) {
	aside = math.Inf(1)
	begun := 0.0
	for i, b := range corners[1:] {
		length := onMap(corners[i], b)
		foot, across := project(p, corners[i], b)
		nearest := foot
		if i > 0 {
			nearest = max(nearest, 0)
		}
		if i < len(corners)-2 {
			nearest = min(nearest, length)
		}
		if d := math.Hypot(across, foot-nearest); d < aside {
			along, aside = begun+nearest, d
		}
		begun += length
	}
	return along, aside
}
