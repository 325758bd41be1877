// Package alias tells when a product would write over its own input.
package alias

import (
	"cmp"
	"fmt"
	"unsafe"
)

// Overlap reports whether a and b share an element.
func Overlap(a, b []float64) bool {
	return len(a) > 0 && len(b) > 0 && address(a, 0) <= address(b, len(b)-1) && address(b, 0) <= address(a, len(a)-1)
}

func address(v []float64, i int) uintptr { return uintptr(unsafe.Pointer(&v[i])) }

// Same reports whether a and b are the very same elements.
func Same(a, b []float64) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// Check returns an error, in the name of the product, if dst overlaps input.
func Check(product string, dst, input []float64) error {
	if Overlap(dst, input) {
		return fmt.Errorf("%s got a dst that overlaps its input, but this operator cannot work in place; give dst a slice of its own", product)
	}
	return nil
}

// CheckSweep is [Check] for the pair of products that writes u from x, and v from u.
func CheckSweep(product string, u, v, x []float64) error {
	return cmp.Or(Check(product, u, x), Check(product, v, u), Check(product, v, x))
}
