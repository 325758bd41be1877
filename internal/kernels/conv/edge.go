package conv

// An Edge says what lies beyond the ends of an axis.
type Edge int

// The edges.
const (
	Zero     Edge = iota // 0 0 | a b c | 0 0
	Periodic             // b c | a b c | a b
	Reflect              // b a | a b c | c b
)

// A run is a stretch of positions that hold the elements start, start+step, …
// Step is 1 or −1, or 0 for a stretch of zeros.
type run struct{ start, step, length int }

// run returns the longest run, up to limit, from position i of an axis of length n.
func (e Edge) run(i, n, limit int) run {
	switch {
	case 0 <= i && i < n:
	case e == Zero && i < 0:
		return run{length: min(-i, limit)}
	case e == Zero:
		return run{length: limit}
	case e == Periodic:
		i = modulo(i, n)
	default:
		if i = modulo(i, 2*n); i >= n {
			return run{2*n - 1 - i, -1, min(2*n-i, limit)}
		}
	}
	return run{i, 1, min(n-i, limit)}
}

func modulo(i, n int) int { return (i%n + n) % n }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
