package denoise

import (
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// chromaBlock is the side of the blocks whose sums [Chroma] works on (He and Sun 2015).
const chromaBlock = 4

// A blockSums holds a few numbers for one block.
type blockSums [8]float64

// Chroma removes coloured grain from three planes of that width, in place, and keeps their mean, the luma.
//
// Within a small window a scene's colours lie near a line, so its chroma is a linear function of
// its luma (the guided filter of He, Sun and Tang 2013). What departs from that line is dropped where
// its root mean square is under the threshold, and kept where it is over (Lee 1980). So an edge
// between colours of one brightness survives.
func Chroma(x []float64, width int, threshold float64) {
	const window, blend = 2, 1 // Radii, in blocks.
	pixels := len(x) / 3
	height, floor := pixels/width, threshold*threshold
	rows, cols := (height+chromaBlock-1)/chromaBlock, (width+chromaBlock-1)/chromaBlock
	red, green, blue := x[:pixels], x[pixels:2*pixels], x[2*pixels:]
	split := func(i int) (luma, u, v float64) {
		luma = (red[i] + green[i] + blue[i]) * (1.0 / 3)
		return luma, red[i] - luma, blue[i] - luma
	}

	blocks := make([]blockSums, rows*cols)
	for i := range height {
		for j := range width {
			y, u, v := split(i*width + j)
			s := &blocks[i/chromaBlock*cols+j/chromaBlock]
			s[0], s[1], s[2], s[3] = s[0]+1, s[1]+y, s[2]+u, s[3]+v
			s[4], s[5], s[6], s[7] = s[4]+y*y, s[5]+u*y, s[6]+v*y, s[7]+u*u+u*v+v*v
		}
	}
	blocks = windowMeans(blocks, cols, window)
	for k, s := range blocks {
		y, u, v := s[1], s[2], s[3]
		uy, vy, spread := s[5]-u*y, s[6]-v*y, max(s[4]-y*y, 0)+floor
		slopeU, slopeV := uy/spread, vy/spread
		// Green's chroma is −u − v, so u² + uv + v² is the variance along each of the plane's two axes.
		rest := max(s[7]-(u*u+u*v+v*v)-(uy*uy+uy*vy+vy*vy)/spread, 0) / floor
		drop := 1 / (1 + rest*rest)
		blocks[k] = blockSums{1, 1 - drop, drop * slopeU, drop * (u - slopeU*y), drop * slopeV, drop * (v - slopeV*y)}
	}
	blocks = windowMeans(blocks, cols, blend)

	pool.Do(pool.Parts(len(x), 1<<16), func(part pool.Part) {
		line := make([]blockSums, cols)
		for i, end := part.Range(height); i < end; i++ {
			above, below, f := between(i, rows)
			for j := range line {
				for k, a := range &blocks[above*cols+j] {
					line[j][k] = a + f*(blocks[below*cols+j][k]-a)
				}
			}
			for j := range width {
				left, right, f := between(j, cols)
				a, b, at := &line[left], &line[right], i*width+j
				y, u, v := split(at)
				u = (1-f)*(a[1]*u+a[2]*y+a[3]) + f*(b[1]*u+b[2]*y+b[3])
				v = (1-f)*(a[1]*v+a[4]*y+a[5]) + f*(b[1]*v+b[4]*y+b[5])
				red[at], green[at], blue[at] = y+u, y-u-v, y+v
			}
		}
	})
}

// between returns the blocks whose centres flank a pixel, and how far it lies towards the second.
func between(pixel, blocks int) (first, second int, fraction float64) {
	at := max((float64(pixel)+0.5)/chromaBlock-0.5, 0)
	return int(at), min(int(at)+1, blocks-1), at - float64(int(at))
}

// windowMeans sums the blocks within a radius of each, and divides the sums by the first, which is a count.
func windowMeans(blocks []blockSums, cols, radius int) []blockSums {
	across, means := make([]blockSums, len(blocks)), make([]blockSums, len(blocks))
	gather := func(sum *blockSums, from []blockSums, at, index, length, stride int) {
		for d := max(-radius, -index); d <= min(radius, length-1-index); d++ {
			for k, v := range &from[at+d*stride] {
				sum[k] += v
			}
		}
	}
	for at := range blocks {
		gather(&across[at], blocks, at, at%cols, cols, 1)
	}
	for at := range blocks {
		gather(&means[at], across, at, at/cols, len(blocks)/cols, cols)
		scale := 1 / means[at][0]
		for k := range means[at] {
			means[at][k] *= scale
		}
	}
	return means
}
