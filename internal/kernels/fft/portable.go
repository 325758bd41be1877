package fft

func (t Tile) at(i int) complex128 { return complex(t.Re[i], t.Im[i]) }

func (t Tile) set(i int, z complex128) { t.Re[i], t.Im[i] = real(z), imag(z) }

func scaled(c float64, z complex128) complex128 { return complex(c*real(z), c*imag(z)) }

func timesI(z complex128) complex128 { return complex(-imag(z), real(z)) }

// sweepGo is the twin of the assembly's split and, with twiddleFirst, merge.
func (p *pass) sweepGo(t Tile, twiddleFirst bool) {
	butterflies := [...]func(re, im, w []float64, stride, run int, twiddleFirst bool){
		2: radix2, 3: radix3, 4: radix4, 5: radix5, 6: radix6,
	}[p.radix]
	for block := 0; block < len(t.Re); block += p.radix * p.stride {
		w := p.twiddles
		for i := block; i < block+p.stride; i += p.run {
			butterflies(t.Re[i:], t.Im[i:], w, p.stride, p.run, twiddleFirst)
			w = w[(p.radix-1)*2*lanes:]
		}
	}
}

// twiddle returns the factor for a leg of butterfly i.
func twiddle(w []float64, leg, i int) complex128 {
	i = (leg-1)*2*lanes + i&(lanes-1)
	return complex(w[i], w[i+lanes])
}

func radix2(re, im, w []float64, s, run int, twiddleFirst bool) {
	im = im[:len(re)]
	for i := range run {
		a, b := complex(re[i], im[i]), complex(re[i+s], im[i+s])
		if twiddleFirst {
			b *= twiddle(w, 1, i)
		}
		a, b = a+b, a-b
		if !twiddleFirst {
			b *= twiddle(w, 1, i)
		}
		re[i], im[i], re[i+s], im[i+s] = real(a), imag(a), real(b), imag(b)
	}
}

// dft3 takes the sum and difference of its last two points.
func dft3(a, sum, difference complex128) (_, _, _ complex128) {
	const sin = 0.86602540378443864676 // of 120°
	even, odd := a-scaled(0.5, sum), complex(-sin*imag(difference), sin*real(difference))
	return a + sum, even - odd, even + odd
}

func radix3(re, im, w []float64, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:4*lanes]
	for i := range run {
		j, k := i+s, i+2*s
		a, b, c := complex(re[i], im[i]), complex(re[j], im[j]), complex(re[k], im[k])
		if twiddleFirst {
			b, c = b*twiddle(w, 1, i), c*twiddle(w, 2, i)
		}
		a, b, c = dft3(a, b+c, b-c)
		if !twiddleFirst {
			b, c = b*twiddle(w, 1, i), c*twiddle(w, 2, i)
		}
		re[i], re[j], re[k] = real(a), real(b), real(c)
		im[i], im[j], im[k] = imag(a), imag(b), imag(c)
	}
}

func dft4(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, b, c, d = a+c, b+d, a-c, timesI(b-d)
	return a + b, c - d, a - b, c + d
}

func radix4(re, im, w []float64, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:6*lanes]
	for i := range run {
		j, k, l := i+s, i+2*s, i+3*s
		a, b, c, d := complex(re[i], im[i]), complex(re[j], im[j]), complex(re[k], im[k]), complex(re[l], im[l])
		if twiddleFirst {
			a, b, c, d = dft4(a, b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i))
		} else {
			a, b, c, d = dft4(a, b, c, d)
			b, c, d = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i)
		}
		re[i], re[j], re[k], re[l] = real(a), real(b), real(c), real(d)
		im[i], im[j], im[k], im[l] = imag(a), imag(b), imag(c), imag(d)
	}
}

func radix5(re, im, w []float64, s, run int, twiddleFirst bool) {
	const (
		cos1, sin1 = 0.30901699437494742410, 0.95105651629515357212  // of 72°
		cos2, sin2 = -0.80901699437494742410, 0.58778525229247312917 // of 144°
	)
	im, w = im[:len(re)], w[:8*lanes]
	for i := range run {
		j, k, l, m := i+s, i+2*s, i+3*s, i+4*s
		a, b, c := complex(re[i], im[i]), complex(re[j], im[j]), complex(re[k], im[k])
		d, e := complex(re[l], im[l]), complex(re[m], im[m])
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
		re[i], re[j], re[k], re[l], re[m] = real(a), real(b), real(c), real(d), real(e)
		im[i], im[j], im[k], im[l], im[m] = imag(a), imag(b), imag(c), imag(d), imag(e)
	}
}

func radix6(re, im, w []float64, s, run int, twiddleFirst bool) {
	im, w = im[:len(re)], w[:10*lanes]
	for i := range run {
		j, k, l, m, n := i+s, i+2*s, i+3*s, i+4*s, i+5*s
		a, b, c := complex(re[i], im[i]), complex(re[j], im[j]), complex(re[k], im[k])
		d, e, f := complex(re[l], im[l]), complex(re[m], im[m]), complex(re[n], im[n])
		if twiddleFirst {
			b, c, d, e, f = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i), f*twiddle(w, 5, i)
		}
		a, d, c, f, e, b = a+d, a-d, c+f, c-f, e+b, e-b
		a, e, c = dft3(a, c+e, c-e)
		d, b, f = dft3(d, f+b, f-b)
		if !twiddleFirst {
			b, c, d, e, f = b*twiddle(w, 1, i), c*twiddle(w, 2, i), d*twiddle(w, 3, i), e*twiddle(w, 4, i), f*twiddle(w, 5, i)
		}
		re[i], re[j], re[k], re[l], re[m], re[n] = real(a), real(b), real(c), real(d), real(e), real(f)
		im[i], im[j], im[k], im[l], im[m], im[n] = imag(a), imag(b), imag(c), imag(d), imag(e), imag(f)
	}
}

// transformGroups transforms each group of 16, into the order that core expects.
func transformGroups(t Tile) {
	groupPass.split(t)
	transformQuarters(t, 4, 1)
}

// restoreGroups is the transpose of transformGroups.
func restoreGroups(t Tile) {
	transformQuarters(t, 1, 4)
	groupPass.merge(t)
}

// transformQuarters reads each group as a 4 × 4 matrix with the given strides,
// transforms its rows, and writes them as columns.
func transformQuarters(t Tile, row, column int) {
	const last = group - 1 // As a mask, it spares the bounds checks.
	for lo := 0; lo < len(t.Re); lo += group {
		re, im := (*[group]float64)(t.Re[lo:]), (*[group]float64)(t.Im[lo:])
		oldRe, oldIm := *re, *im
		for k := range 4 {
			at := func(j int) complex128 { return complex(oldRe[(k*row+j*column)&last], oldIm[(k*row+j*column)&last]) }
			set := func(j int, v complex128) { re[(j*row+k*column)&last], im[(j*row+k*column)&last] = real(v), imag(v) }
			a, b, c, d := dft4(at(0), at(1), at(2), at(3))
			set(0, a)
			set(1, b)
			set(2, c)
			set(3, d)
		}
	}
}

func coreGo(t, spectrum Tile, scaleRe, scaleIm float64) {
	groupPass.sweepGo(t, false)
	for i := 0; i < len(t.Re); i += 4 {
		re, im := (*[4]float64)(t.Re[i:]), (*[4]float64)(t.Im[i:])
		first := i&^(group-1) + i/4%4
		byRe, byIm := (*[13]float64)(spectrum.Re[first:]), (*[13]float64)(spectrum.Im[first:])
		by := func(k int) complex128 { return complex(scaleRe*byRe[k], scaleIm*byIm[k]) }
		a, b, c, d := dft4(complex(re[0], im[0]), complex(re[1], im[1]), complex(re[2], im[2]), complex(re[3], im[3]))
		// Reading a transform backwards inverts it.
		a, d, c, b = dft4(a*by(0), b*by(4), c*by(8), d*by(12))
		re[0], re[1], re[2], re[3] = real(a), real(b), real(c), real(d)
		im[0], im[1], im[2], im[3] = imag(a), imag(b), imag(c), imag(d)
	}
	groupPass.sweepGo(t.swapped(), true)
}
