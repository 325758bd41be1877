package fft

import "math"

// goLanes is the width of the twiddles' vectors that the Go butterflies read.
const goLanes = 4

func (t TileOf[T]) at(i int) complex128 { return complex(float64(t.Re[i]), float64(t.Im[i])) }

func (t TileOf[T]) set(i int, z complex128) { t.Re[i], t.Im[i] = T(real(z)), T(imag(z)) }

func scaled(c float64, z complex128) complex128 { return complex(c*real(z), c*imag(z)) }

func timesI(z complex128) complex128 { return complex(-imag(z), real(z)) }

// sweepGo is the twin of the assembly's split and, with twiddleFirst, merge.
func (p *pass[T]) sweepGo(t TileOf[T], twiddleFirst bool) {
	for block := 0; block < len(t.Re); block += p.radix * p.stride {
		for i, w := block, p.twiddles; len(w) > 0; i, w = i+p.run, w[p.twiddleSet():] {
			switch re, im := t.Re[i:], t.Im[i:]; {
			case p.lanes != goLanes || p.radix > 6:
				p.anyRadix(TileOf[T]{re, im}, w, twiddleFirst)
			case p.radix == 2:
				radix2(re, im, w, p.stride, p.run, twiddleFirst)
			case p.radix == 3:
				radix3(re, im, w, p.stride, p.run, twiddleFirst)
			case p.radix == 4:
				radix4(re, im, w, p.stride, p.run, twiddleFirst)
			case p.radix == 5:
				radix5(re, im, w, p.stride, p.run, twiddleFirst)
			default:
				radix6(re, im, w, p.stride, p.run, twiddleFirst)
			}
		}
	}
}

// anyRadix makes a run of butterflies from their definition, for a pass that was planned
// for another family's kernels.
func (p *pass[T]) anyRadix(t TileOf[T], w []T, twiddleFirst bool) {
	var roots, in, before, after [maxRadix]complex128
	for k := range p.radix {
		sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(p.radix))
		roots[k], before[k], after[k] = complex(cos, sin), 1, 1
	}
	twiddles := &after
	if twiddleFirst {
		twiddles = &before
	}
	for i := range p.run {
		for k := range p.radix {
			if at := (k-1)*2*p.lanes + i%p.lanes; k > 0 {
				twiddles[k] = complex(float64(w[at]), float64(w[at+p.lanes]))
			}
			in[k] = before[k] * t.at(i+k*p.stride)
		}
		for k := range p.radix {
			var sum complex128
			for j, z := range in[:p.radix] {
				sum += z * roots[j*k%p.radix]
			}
			t.set(i+k*p.stride, after[k]*sum)
		}
	}
}

// twiddle returns the factor for a leg of butterfly i.
func twiddle[T Float](w []T, leg, i int) complex128 {
	i = (leg-1)*2*goLanes + i&(goLanes-1)
	return complex(float64(w[i]), float64(w[i+goLanes]))
}

func radix2[T Float](re, im, w []T, s, run int, twiddleFirst bool) {
	im = im[:len(re)]
	for i := range run {
		a, b := complex(float64(re[i]), float64(im[i])), complex(float64(re[i+s]), float64(im[i+s]))
		if twiddleFirst {
			b *= twiddle(w, 1, i)
		}
		a, b = a+b, a-b
		if !twiddleFirst {
			b *= twiddle(w, 1, i)
		}
		re[i], im[i], re[i+s], im[i+s] = T(real(a)), T(imag(a)), T(real(b)), T(imag(b))
	}
}

// dft3 takes the sum and difference of its last two points.
func dft3(a, sum, difference complex128) (_, _, _ complex128) {
	const sin = 0.86602540378443864676 // of 120°
	even, odd := a-scaled(0.5, sum), complex(-sin*imag(difference), sin*real(difference))
	return a + sum, even - odd, even + odd
}

func radix3[T Float](re, im, w []T, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:4*goLanes]
	for i := range run {
		j, k := i+s, i+2*s
		a, b, c := complex(float64(re[i]), float64(im[i])), complex(float64(re[j]), float64(im[j])), complex(float64(re[k]), float64(im[k]))
		if twiddleFirst {
			b, c = b*twiddle(w, 1, i), c*twiddle(w, 2, i)
		}
		a, b, c = dft3(a, b+c, b-c)
		if !twiddleFirst {
			b, c = b*twiddle(w, 1, i), c*twiddle(w, 2, i)
		}
		re[i], re[j], re[k] = T(real(a)), T(real(b)), T(real(c))
		im[i], im[j], im[k] = T(imag(a)), T(imag(b)), T(imag(c))
	}
}

func dft4(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, b, c, d = a+c, b+d, a-c, timesI(b-d)
	return a + b, c - d, a - b, c + d
}

func radix4[T Float](re, im, w []T, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:6*goLanes]
	for i := range run {
		j, k, l := i+s, i+2*s, i+3*s
		a, b, c, d := complex(float64(re[i]), float64(im[i])), complex(float64(re[j]), float64(im[j])), complex(float64(re[k]), float64(im[k])), complex(float64(re[l]), float64(im[l]))
		if twiddleFirst {
			a, b, c, d = dft4(a, b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i))
		} else {
			a, b, c, d = dft4(a, b, c, d)
			b, c, d = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i)
		}
		re[i], re[j], re[k], re[l] = T(real(a)), T(real(b)), T(real(c)), T(real(d))
		im[i], im[j], im[k], im[l] = T(imag(a)), T(imag(b)), T(imag(c)), T(imag(d))
	}
}

func radix5[T Float](re, im, w []T, s, run int, twiddleFirst bool) {
	const (
		cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 72°
		cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 144°
	)
	im, w = im[:len(re)], w[:8*goLanes]
	for i := range run {
		j, k, l, m := i+s, i+2*s, i+3*s, i+4*s
		a, b, c := complex(float64(re[i]), float64(im[i])), complex(float64(re[j]), float64(im[j])), complex(float64(re[k]), float64(im[k]))
		d, e := complex(float64(re[l]), float64(im[l])), complex(float64(re[m]), float64(im[m]))
		if twiddleFirst {
			b, c, d, e = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i)
		}
		b, c, d, e = b+e, c+d, timesI(c-d), timesI(b-e)
		even1, odd1 := a+scaled(cos1, b)+scaled(cos2, c), scaled(sin1, e)+scaled(sin2, d)
		even2, odd2 := a+scaled(cos2, b)+scaled(cos1, c), scaled(sin2, e)-scaled(sin1, d)
		a, b, c, d, e = a+b+c, even1-odd1, even2-odd2, even2+odd2, even1+odd1
		if !twiddleFirst {
			b, c, d, e = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i)
		}
		re[i], re[j], re[k], re[l], re[m] = T(real(a)), T(real(b)), T(real(c)), T(real(d)), T(real(e))
		im[i], im[j], im[k], im[l], im[m] = T(imag(a)), T(imag(b)), T(imag(c)), T(imag(d)), T(imag(e))
	}
}

func radix6[T Float](re, im, w []T, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:10*goLanes]
	for i := range run {
		j, k, l, m, n := i+s, i+2*s, i+3*s, i+4*s, i+5*s
		a, b, c := complex(float64(re[i]), float64(im[i])), complex(float64(re[j]), float64(im[j])), complex(float64(re[k]), float64(im[k]))
		d, e, f := complex(float64(re[l]), float64(im[l])), complex(float64(re[m]), float64(im[m])), complex(float64(re[n]), float64(im[n]))
		if twiddleFirst {
			b, c, d, e, f = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i), f*twiddle(w, 5, i)
		}
		a, d, c, f, e, b = a+d, a-d, c+f, c-f, e+b, e-b
		a, e, c = dft3(a, c+e, c-e)
		d, b, f = dft3(d, f+b, f-b)
		if !twiddleFirst {
			b, c, d, e, f = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i), f*twiddle(w, 5, i)
		}
		re[i], re[j], re[k], re[l], re[m], re[n] = T(real(a)), T(real(b)), T(real(c)), T(real(d)), T(real(e)), T(real(f))
		im[i], im[j], im[k], im[l], im[m], im[n] = T(imag(a)), T(imag(b)), T(imag(c)), T(imag(d)), T(imag(e)), T(imag(f))
	}
}

// transformGroupsGo transforms each group of 16, as a 4 × 4 matrix: by columns and then by rows,
// which it writes as columns. That leaves the frequencies in their natural order.
func transformGroupsGo[T Float](t TileOf[T]) {
	const last = group - 1 // As a mask, it spares the bounds checks.
	kernelsOf[T]().groupPass.sweepGo(t, false)
	for lo := 0; lo < len(t.Re); lo += group {
		re, im := (*[group]T)(t.Re[lo:]), (*[group]T)(t.Im[lo:])
		oldRe, oldIm := *re, *im
		for k := range 4 {
			at := func(j int) complex128 { return complex(float64(oldRe[(4*k+j)&last]), float64(oldIm[(4*k+j)&last])) }
			set := func(j int, v complex128) { re[(4*j+k)&last], im[(4*j+k)&last] = T(real(v)), T(imag(v)) }
			a, b, c, d := dft4(at(0), at(1), at(2), at(3))
			set(0, a)
			set(1, b)
			set(2, c)
			set(3, d)
		}
	}
}

func coreGo[T Float](t, spectrum TileOf[T], scaleRe, scaleIm T) {
	first := &kernelsOf[T]().groupPass
	first.sweepGo(t, false)
	for i := 0; i < len(t.Re); i += 4 {
		re, im := (*[4]T)(t.Re[i:]), (*[4]T)(t.Im[i:])
		at := i&^(group-1) + i/4%4
		byRe, byIm := (*[13]T)(spectrum.Re[at:]), (*[13]T)(spectrum.Im[at:])
		by := func(k int) complex128 { return complex(float64(scaleRe*byRe[k]), float64(scaleIm*byIm[k])) }
		a, b, c, d := dft4(complex(float64(re[0]), float64(im[0])), complex(float64(re[1]), float64(im[1])), complex(float64(re[2]), float64(im[2])), complex(float64(re[3]), float64(im[3])))
		// Reading a transform backwards inverts it.
		a, d, c, b = dft4(a*by(0), b*by(4), c*by(8), d*by(12))
		re[0], re[1], re[2], re[3] = T(real(a)), T(real(b)), T(real(c)), T(real(d))
		im[0], im[1], im[2], im[3] = T(imag(a)), T(imag(b)), T(imag(c)), T(imag(d))
	}
	first.sweepGo(t.swapped(), true)
}
