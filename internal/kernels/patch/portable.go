package patch

import "math"

func distances(dst *[Span]float32, plane []float32, stride, ref, first int, bound float32) (below uint32) {
	for k := range dst {
		var sum float32
		for i := range Side {
			a, b := (*[Side]float32)(plane[ref+i*stride:]), (*[Side]float32)(plane[first+k+i*stride:])
			d0, d1, d2, d3 := a[0]-b[0], a[1]-b[1], a[2]-b[2], a[3]-b[3]
			d4, d5, d6, d7 := a[4]-b[4], a[5]-b[5], a[6]-b[6], a[7]-b[7]
			sum += (d0*d0 + d1*d1 + d2*d2 + d3*d3) + (d4*d4 + d5*d5 + d6*d6 + d7*d7)
		}
		if dst[k] = sum; sum < bound {
			below |= 1 << k
		}
	}
	return below
}

func analyse(g *Group, plane []float32, stride int, corners *Corners) {
	var half Block
	for k, corner := range corners {
		dct(&half, plane[corner:], stride)
		dct(&g[k], half[:], Side)
		transpose(&g[k])
	}
	for gap := 1; gap < Depth; gap *= 2 {
		g.haar(gap)
	}
}

func synthesise(g *Group, sum []float32, stride int, corners *Corners, window *Block, weight float32) {
	for gap := Depth / 2; gap >= 1; gap /= 2 {
		g.haar(gap)
	}
	var half Block
	for k, corner := range corners {
		transpose(&g[k])
		undct(&half, &g[k])
		undct(&g[k], &half)
		for i, w := range window {
			sum[corner+i/Side*stride+i%Side] += weight * w * g[k][i]
		}
	}
}

func shrink(g, pilot *Group, level *Block) (kept float32) {
	for k := range g {
		for i, p := range &pilot[k] {
			power := (p * p) * (p * p)
			gain := power / (power + level[i])
			g[k][i] *= gain
			kept += gain * gain
		}
	}
	return kept
}

// haar applies one level of the Haar transform, which is its own inverse.
func (g *Group) haar(gap int) {
	for k := 0; k < Depth; k += 2 * gap {
		a, b := &g[k], &g[k+gap]
		for i := range a {
			a[i], b[i] = (a[i]+b[i])*(1/math.Sqrt2), (a[i]-b[i])*(1/math.Sqrt2)
		}
	}
}

func transpose(b *Block) {
	for i := range Side {
		for j := range i {
			b[i*Side+j], b[j*Side+i] = b[j*Side+i], b[i*Side+j]
		}
	}
}

// cK is cos(Kπ/16)/2.
const c1, c2, c3, c4, c5, c6, c7 = 0.490392640, 0.461939766, 0.415734806, 0.353553391, 0.277785117, 0.191341716, 0.097545161

// oddPart is the DCT's symmetric block for the odd frequencies.
func oddPart(a, b, c, d float32) (_, _, _, _ float32) {
	return c1*a + c3*b + c5*c + c7*d, c3*a - c7*b - c1*c - c5*d, c5*a - c1*b + c7*c + c3*d, c7*a - c5*b + c3*c - c1*d
}

// dct transforms each row of src into a column of dst.
func dct(dst *Block, src []float32, stride int) {
	for i := range Side {
		x := (*[Side]float32)(src[i*stride:])
		s0, s1, s2, s3 := x[0]+x[7], x[1]+x[6], x[2]+x[5], x[3]+x[4]
		dst[i], dst[i+4*Side] = c4*(s0+s3+s1+s2), c4*(s0+s3-s1-s2)
		dst[i+2*Side], dst[i+6*Side] = c2*(s0-s3)+c6*(s1-s2), c6*(s0-s3)-c2*(s1-s2)
		dst[i+Side], dst[i+3*Side], dst[i+5*Side], dst[i+7*Side] = oddPart(x[0]-x[7], x[1]-x[6], x[2]-x[5], x[3]-x[4])
	}
}

// undct is the inverse of dct.
func undct(dst, src *Block) {
	for i := range Side {
		a, b := c4*(src[i]+src[i+4*Side]), c4*(src[i]-src[i+4*Side])
		c, d := c2*src[i+2*Side]+c6*src[i+6*Side], c6*src[i+2*Side]-c2*src[i+6*Side]
		d0, d1, d2, d3 := oddPart(src[i+Side], src[i+3*Side], src[i+5*Side], src[i+7*Side])
		*(*[Side]float32)(dst[i*Side:]) = [Side]float32{a + c + d0, b + d + d1, b - d + d2, a - c + d3, a - c - d3, b - d - d2, b + d - d1, a + c - d0}
	}
}
