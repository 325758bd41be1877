package denoise

import "github.com/cauchy/cauchy/internal/kernels/patch"

// lattices is a set of the four lattices that every other row and column of the grid
// of groups makes. The first patches of any one of them cover the picture.
type lattices uint8

const (
	allLattices lattices = 0b1111

	// Two lattices in a row make a chequerboard.
	evenRows, evenColumns lattices = 0b0101, 0b1001
)

// A group is patches that look alike, and the lattices that its first lies on.
type group struct {
	corners patch.Corners
	in      lattices
}

// holding returns the lattices that hold line i of n, given those with the even lines. All need the ends.
func holding(i, n int, even lattices) lattices {
	switch {
	case i == 0 || i == n-1:
		return allLattices
	case i%2 == 0:
		return even
	}
	return allLattices &^ even
}

// inTurn returns one lattice, so that four steps in a row use them all.
func inTurn(step int) lattices { return 1 << (step % 4) }
