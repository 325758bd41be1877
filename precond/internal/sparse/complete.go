package sparse

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/precond/internal/triangle"
)

// multifrontal makes the complete factor (Duff and Reid 1983). Each supernode is eliminated
// from a dense front, which adds up its columns of the matrix and its children's updates.
type multifrontal struct {
	*Factor
	gram    *Matrix
	shift   float64
	place   []int32
	nodes   []supernode
	updates [][]float64 // The Schur complement of each front, by rows from the diagonal on.
}

func (s *Analysis) complete(f *Factor, shift float64) {
	n := len(s.order)
	m := &multifrontal{Factor: f, gram: s.gram, shift: shift}
	var parents []int32
	f.order, parents = postorder(s.gram, s.order)
	m.nodes, f.pattern = supernodes(s.gram, f.order, parents)
	m.place, m.updates = inverted(f.order), make([][]float64, len(m.nodes))
	f.start, f.rowsAt, f.diagonal = make([]int, n+1), make([]int, n), make([]float64, n)
	for _, node := range m.nodes {
		for k := range int(node.width) {
			j := int(node.first) + k
			f.rowsAt[j] = node.lo + k + 1
			f.start[j+1] = f.start[j] + node.hi - f.rowsAt[j]
		}
	}
	f.values = mem.Make[float64](f.start[n])

	branches, trunk := m.split()
	if len(branches) > 0 {
		pool.Do(len(branches), func(part pool.Part) { m.eliminate(branches[part.Index]) })
	}
	m.eliminate(trunk)
}

// split returns sets of whole subtrees, which can be eliminated side by side, and the
// supernodes that are left above them. Each is in ascending order.
func (m *multifrontal) split() (branches [][]int32, trunk []int32) {
	const leastShare, sharesPerWorker = 1e6, 8
	var total float64
	for k := len(m.nodes) - 1; k >= 0; k = int(m.nodes[k].leftmost) - 1 {
		total += m.nodes[k].work
	}
	share := max(total/float64(sharesPerWorker*pool.Workers()), leastShare)
	load := share
	for k := int32(len(m.nodes) - 1); k >= 0; {
		node := m.nodes[k]
		if node.work > share {
			trunk, k = append(trunk, k), k-1
			continue
		}
		if load >= share {
			branches, load = append(branches, nil), 0
		}
		for load += node.work; k >= node.leftmost; k-- {
			branches[len(branches)-1] = append(branches[len(branches)-1], k)
		}
	}
	for _, set := range append(branches, trunk) {
		slices.Reverse(set)
	}
	return branches, trunk
}

// eliminate factors the given supernodes. In a postorder their updates form a stack.
func (m *multifrontal) eliminate(set []int32) {
	var (
		front    triangle.Upper
		stack    []float64
		owners   []int32 // Of the updates on the stack.
		relative []int32
	)
	local := make([]int32, len(m.order)) // The place of each row in the front.
	tallest := 0
	for _, k := range set {
		tallest = max(tallest, m.nodes[k].hi-m.nodes[k].lo)
	}
	// Growing step by step would cost more than the arithmetic.
	front.Reset(tallest)
	stack = mem.Make[float64](tallest * tallest)[:0]
	for _, k := range set {
		node := m.nodes[k]
		rows, width := m.pattern[node.lo:node.hi], int(node.width)
		for at, i := range rows {
			local[i] = int32(at)
		}
		front.Reset(len(rows))
		for at, j := range rows[:width] {
			row := front.Row(at)
			cols, values := m.gram.Row(int(m.order[j]))
			for p, c := range cols {
				if i := m.place[c]; i >= j {
					row[local[i]] = values[p]
				}
			}
			row[at] += m.shift
		}
		for ; len(owners) > 0 && owners[len(owners)-1] >= node.leftmost; owners = owners[:len(owners)-1] {
			stack = stack[:len(stack)-len(m.updates[owners[len(owners)-1]])]
		}
		for c := node.child; c >= 0; c = m.nodes[c].sibling {
			child := m.nodes[c]
			relative = relative[:0]
			for _, i := range m.pattern[child.lo+int(child.width) : child.hi] {
				relative = append(relative, local[i])
			}
			extendAdd(&front, relative, m.updates[c])
			m.updates[c] = nil
		}

		front.Eliminate(width)
		for at, j := range rows[:width] {
			m.diagonal[j] = front.Row(at)[at]
			copy(m.values[m.start[j]:], front.Row(at)[at+1:])
		}
		bottom := len(stack)
		stack = slices.Grow(stack, (len(rows)-width)*(len(rows)-width+1)/2)
		for at := width; at < len(rows); at++ {
			stack = append(stack, front.Row(at)[at:]...)
		}
		m.updates[k], owners = stack[bottom:], append(owners, k)
	}
}

// extendAdd adds an update to the given rows and columns of a front.
func extendAdd(front *triangle.Upper, places []int32, update []float64) {
	for k, i := range places {
		row, cols := front.Row(int(i)), places[k:]
		for at, v := range update[:len(cols)] {
			row[cols[at]] += v
		}
		update = update[len(cols):]
	}
}
