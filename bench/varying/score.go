package main

import "math"

// score returns the PSNR of a grey picture without its rim, after the best shift of the whole by half
// pixels. No estimate can know that shift; a warp is not forgiven.
func score(x, truth []float64, rows, cols int) float64 {
	const rim, reach = 12, 3
	least := math.Inf(1)
	for down := -2 * reach; down <= 2*reach; down++ {
		for across := -2 * reach; across <= 2*reach; across++ {
			first, below, beside, squares := down>>1*cols+across>>1, down&1*cols, across&1, 0.0
			for row := rim; row < rows-rim; row++ {
				for i := row*cols + rim; i < (row+1)*cols-rim; i++ {
					at := i + first
					d := (x[at]+x[at+below]+x[at+beside]+x[at+below+beside])/4 - truth[i]
					squares += d * d
				}
			}
			least = min(least, squares)
		}
	}
	return -10 * math.Log10(least/float64((rows-2*rim)*(cols-2*rim)))
}
