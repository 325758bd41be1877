package sparse

import "slices"

// A supernode is a run of the factor's columns that share the rows below them.
type supernode struct {
	first, width int32
	lo, hi       int // Its rows in the factor's pattern, of which its own columns come first.

	child, sibling int32 // The first supernode that updates it, and the next that updates the same one, or -1.
	leftmost       int32 // Its descendants are the supernodes from this one up to itself.
	work           float64
}

// inverted returns the place of each variable in an order.
func inverted(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, j := range order {
		place[j] = int32(k)
	}
	return place
}

// postorder returns an order with the same fill, in which each subtree of the elimination
// tree is a run (Liu 1990), and the place in it of each column's parent. A root's is n.
func postorder(g *Matrix, order []int32) (reordered, parents []int32) {
	n, place := int32(len(order)), inverted(order)
	parent, ancestor := slices.Repeat([]int32{n}, int(n)), slices.Repeat([]int32{n}, int(n))
	for k := range n {
		cols, _ := g.Row(int(order[k]))
		for _, j := range cols {
			for i := place[j]; i < k; {
				next := ancestor[i]
				if ancestor[i] = k; next == n {
					parent[i] = k
				}
				i = next
			}
		}
	}
	size := slices.Repeat([]int32{1}, int(n)+1)
	for k, p := range parent {
		size[p] += size[k]
	}
	// Each subtree takes the last of the places that are still free under its parent.
	moved, free := make([]int32, n+1), make([]int32, n+1)
	moved[n], free[n] = n, n
	reordered, parents = make([]int32, n), ancestor
	for k, p := range slices.Backward(parent) {
		at := free[p] - 1
		moved[k], free[k], free[p] = at, at, free[p]-size[k]
		reordered[at], parents[at] = order[k], moved[p]
	}
	return reordered, parents
}

// supernodes returns those of the factor in a postorder, and their rows. A column joins its
// last child's while under an eighth of that would be zeros (Ashcraft and Grimes 1989).
func supernodes(g *Matrix, order, parents []int32) (nodes []supernode, pattern []int32) {
	n, place := int32(len(order)), inverted(order)
	children := slices.Repeat([]int32{-1}, int(n)+1) // Of each column, among the finished supernodes.
	mark := slices.Repeat([]int32{-1}, int(n))
	// gather appends the rows of column j that the supernode from the first column lacks.
	gather := func(j, first int32) {
		add := func(i int32) {
			if i >= j && mark[i] != first {
				mark[i], pattern = first, append(pattern, i)
			}
		}
		cols, _ := g.Row(int(order[j]))
		for _, c := range cols {
			add(place[c])
		}
		for c := children[j]; c >= 0; c = nodes[c].sibling {
			for _, i := range pattern[nodes[c].lo+int(nodes[c].width) : nodes[c].hi] {
				add(i)
			}
		}
	}
	for j := int32(0); j < n; {
		node := supernode{first: j, lo: len(pattern), child: -1, leftmost: int32(len(nodes))}
		for zeros := int64(0); j < n && (j == node.first || parents[j-1] == j); j++ {
			before, width := len(pattern), int64(node.width)
			gather(j, node.first)
			if zeros += width * int64(len(pattern)-before); 8*zeros > width*(int64(len(pattern)-node.lo)-width/2) {
				pattern = pattern[:before]
				break
			}
			node.width++
			for c := children[j]; c >= 0; {
				child := &nodes[c]
				node.leftmost, node.work = min(node.leftmost, child.leftmost), node.work+child.work
				c, child.sibling, node.child = child.sibling, node.child, c
			}
		}
		node.hi = len(pattern)
		slices.Sort(pattern[node.lo:])
		height := float64(node.hi - node.lo)
		node.work += height * height * float64(node.width+assemblyCost)
		node.sibling, children[parents[j-1]] = children[parents[j-1]], int32(len(nodes))
		nodes = append(nodes, node)
	}
	return nodes, pattern
}

// assemblyCost is roughly that of moving an entry between fronts, in multiplications on the kernels.
const assemblyCost = 20
