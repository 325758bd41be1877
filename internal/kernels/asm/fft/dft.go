package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

// dft emits the discrete Fourier transform of a few numbers.
func dft(z []number) []number {
	out := make([]number, len(z))
	switch len(z) {
	case 2:
		out[0], out[1] = z[0].plusMinus(z[1])
	case 3:
		sum, difference := z[1].plusMinus(z[2])
		out[0] = z[0].plus(sum)
		out[1], out[2] = z[0].addScaled(-0.5, sum).minusPlusI(difference.scaled(math.Sqrt(3) / 2))
	case 4:
		sum02, difference02 := z[0].plusMinus(z[2])
		sum13, difference13 := z[1].plusMinus(z[3])
		out[0], out[2] = sum02.plusMinus(sum13)
		out[1], out[3] = difference02.minusPlusI(difference13)
	case 5:
		sin1, sin2 := math.Sqrt((5+math.Sqrt(5))/8), math.Sqrt((5-math.Sqrt(5))/8)
		sum14, difference14 := z[1].plusMinus(z[4])
		sum23, difference23 := z[2].plusMinus(z[3])
		odd1 := difference14.scaled(sin1).addScaled(sin2, difference23)
		odd2 := difference14.scaled(sin2).addScaled(-sin1, difference23)
		sum, difference := sum14.plusMinus(sum23)
		out[0] = z[0].plus(sum)
		even1, even2 := z[0].addScaled(-0.25, sum).plusMinus(difference.scaled(math.Sqrt(5) / 4))
		out[1], out[4] = even1.minusPlusI(odd1)
		out[2], out[3] = even2.minusPlusI(odd2)
	case 8:
		var even, odd [4]number
		for k := range 4 {
			even[k], odd[k] = z[k].plusMinus(z[k+4])
		}
		for k, v := range dft(even[:]) {
			out[2*k] = v
		}
		sum02, difference02 := odd[0].minusPlusI(odd[2])
		sum13, difference13 := odd[1].minusPlusI(odd[3])
		out[1], out[5] = sum02.plusMinus(sum13.turned(1, 8))
		out[3], out[7] = difference02.minusPlusI(difference13.turned(1, 8))
	case 9:
		var columns [3][]number
		for j := range columns {
			columns[j] = dft([]number{z[j], z[j+3], z[j+6]})
			for k := 1; k < 3 && j > 0; k++ {
				columns[j][k] = columns[j][k].turned(j*k, 9)
			}
		}
		for k := range 3 {
			row := dft([]number{columns[0][k], columns[1][k], columns[2][k]})
			out[k], out[k+3], out[k+6] = row[0], row[1], row[2]
		}
	case 6, 10:
		return primeFactor(z, 2)
	case 12:
		return primeFactor(z, 4)
	}
	return out
}

// primeFactor is the transform of m·n numbers by Good's (1958) mapping. As m and n have
// no common factor, no twiddles come between its stages.
func primeFactor(z []number, m int) []number {
	n, rows := len(z)/m, make([][]number, m)
	for j := range n {
		column := make([]number, m)
		for i := range m {
			column[i] = z[(n*i+m*j)%len(z)]
		}
		for i, v := range dft(column) {
			rows[i] = append(rows[i], v)
		}
	}
	for i := range rows {
		rows[i] = dft(rows[i])
	}
	out := make([]number, len(z))
	for k := range out {
		out[k] = rows[k%m][k%n]
	}
	return out
}

// A table loads its kth vector: real and imaginary parts in turn.
type table func(k int) reg.VecVirtual

// twiddle multiplies every number but the first by its entry in the table.
func twiddle(z []number, w table) []number {
	for k := range z[1:] {
		z[k+1] = z[k+1].times(number{w(2 * k), w(2*k + 1)})
	}
	return z
}

// swap exchanges real and imaginary parts, which costs no instruction.
func swap(z []number) []number {
	for k, v := range z {
		z[k] = number{v.im, v.re}
	}
	return z
}
