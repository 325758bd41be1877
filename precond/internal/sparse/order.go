package sparse

import (
	"math"
	"math/bits"
	"slices"
)

// A quotient graph is that of a matrix part of the way through its factorization.
// An eliminated variable becomes an element, which stands for the clique of its neighbours.
type quotient struct {
	variables, elements [][]int32 // A variable's neighbours of each kind. An element's variables are its members.
	weight              []int32   // How many variables one stands for: 0 once it is merged or eliminated.
	size                []int32   // Of an element's members by weight, or -1 once it is absorbed.
	merged              [][]int32 // The variables that one stands for, beside itself.

	degree, outside []int32 // The latter is an element's weight outside the newest one.
	mark, seen      []int
	tag             int

	// The variables of each degree are a linked list.
	head, next, previous []int32
	least                int32

	members, buckets []int32 // Work space.
	neighbours       []neighbour
}

// minimumDegree returns an order of elimination that makes little fill, and counts the most
// entries that each of the factor's columns has below the diagonal. It is the approximate
// minimum degree ordering of Amestoy, Davis and Duff (1996).
func minimumDegree(g *Matrix, count func(below int)) (order []int32) {
	n := g.Cols
	q := &quotient{
		variables: make([][]int32, n), elements: make([][]int32, n), merged: make([][]int32, n),
		weight: make([]int32, n), size: make([]int32, n), degree: make([]int32, n), outside: make([]int32, n),
		mark: make([]int, n), seen: make([]int, n),
		head: slices.Repeat([]int32{-1}, n+1), next: make([]int32, n), previous: make([]int32, n),
		buckets: make([]int32, 2*n),
	}
	// Variables that touch much of the graph would slow every step, and go last anyway.
	var last []int32
	index := slices.Clone(g.Index)
	const usualElements = 4
	room := make([]int32, usualElements*n)
	for i := range int32(n) {
		q.elements[i], room = room[:0:usualElements], room[usualElements:]
		if q.variables[i] = index[g.Start[i]+1 : g.Start[i+1] : g.Start[i+1]]; float64(len(q.variables[i])) > 16+10*math.Sqrt(float64(n)) {
			last = append(last, i)
			continue
		}
		q.weight[i] = 1
		q.insert(i, int32(len(q.variables[i])))
	}
	for left := int32(n - len(last)); left > 0; {
		for q.head[q.least] < 0 {
			q.least++
		}
		p := q.head[q.least]
		weight := q.weight[p]
		left -= weight
		order = append(append(order, p), q.merged[p]...)
		q.eliminate(p, left)
		for k := range weight {
			count(int(q.size[p]+k) + len(last))
		}
	}
	for k := range last {
		count(k)
	}
	return append(order, last...)
}

func (q *quotient) insert(i, degree int32) {
	q.degree[i], q.next[i], q.previous[i] = degree, q.head[degree], -1
	if q.head[degree] >= 0 {
		q.previous[q.head[degree]] = i
	}
	q.head[degree], q.least = i, min(q.least, degree)
}

func (q *quotient) remove(i int32) {
	if q.next[i] >= 0 {
		q.previous[q.next[i]] = q.previous[i]
	}
	if q.previous[i] >= 0 {
		q.next[q.previous[i]] = q.next[i]
	} else {
		q.head[q.degree[i]] = q.next[i]
	}
}

// A neighbour is a member of the newest element.
type neighbour struct {
	variable, outside int32 // The latter is the weight of its neighbours outside that element.
	hash              uint32
	next              int32 // The next neighbour in its hash bucket, or 0.
}

// eliminate makes p an element, and updates its neighbours. That many variables are left.
func (q *quotient) eliminate(p, left int32) {
	q.remove(p)
	q.weight[p] = 0
	q.tag++
	members := q.members[:0]
	gather := func(variables []int32) {
		for _, i := range variables {
			if q.weight[i] > 0 && q.mark[i] != q.tag {
				q.mark[i], q.size[p], members = q.tag, q.size[p]+q.weight[i], append(members, i)
			}
		}
	}
	gather(q.variables[p])
	for _, e := range q.elements[p] {
		gather(q.variables[e])
		q.variables[e], q.size[e] = nil, -1
	}
	q.variables[p], q.elements[p], q.members = append(q.variables[p][:0], members...), nil, members

	for _, i := range members {
		q.remove(i)
		for _, e := range q.elements[i] {
			if q.mark[e] != q.tag {
				q.mark[e], q.outside[e] = q.tag, q.size[e]
			}
			q.outside[e] -= q.weight[i]
		}
	}
	neighbours := slices.Grow(q.neighbours[:0], len(members))[:len(members)]
	q.neighbours = neighbours
	for k, i := range members {
		neighbours[k] = q.prune(i, p)
	}
	q.mergeAlike(neighbours)
	for _, b := range neighbours {
		if i := b.variable; q.weight[i] > 0 {
			q.insert(i, max(0, min(left, min(q.degree[i], b.outside)+q.size[p])-q.weight[i]))
		}
	}
}

// prune drops from i's lists what the element p now covers.
func (q *quotient) prune(i, p int32) neighbour {
	b := neighbour{variable: i}
	elements, variables := q.elements[i][:0], q.variables[i][:0]
	var outside int64
	for _, e := range q.elements[i] {
		if q.outside[e] <= 0 { // It lies within p.
			q.variables[e], q.size[e] = nil, -1
			continue
		}
		elements, outside, b.hash = append(elements, e), outside+int64(q.outside[e]), b.hash+uint32(e)
	}
	for _, j := range q.variables[i] {
		if q.weight[j] > 0 && q.mark[j] != q.tag {
			variables, outside, b.hash = append(variables, j), outside+int64(q.weight[j]), b.hash+uint32(j)
		}
	}
	q.elements[i], q.variables[i], b.outside = append(elements, p), variables, int32(min(outside, math.MaxInt32))
	return b
}

// mergeAlike makes one variable of those that have the same neighbours.
func (q *quotient) mergeAlike(neighbours []neighbour) {
	buckets := q.buckets[:1<<bits.Len(uint(len(neighbours)))]
	clear(buckets)
	for k, b := range slices.Backward(neighbours) {
		bucket := &buckets[int(b.hash)&(len(buckets)-1)]
		neighbours[k].next, *bucket = *bucket, int32(k)
	}
	for _, a := range neighbours {
		i := a.variable
		for k := a.next; k > 0 && q.weight[i] > 0; k = neighbours[k].next {
			b := neighbours[k]
			if j := b.variable; b.hash == a.hash && q.weight[j] > 0 && q.sameSet(q.elements[i], q.elements[j]) && q.sameSet(q.variables[i], q.variables[j]) {
				q.merged[i] = append(append(q.merged[i], j), q.merged[j]...)
				q.weight[i] += q.weight[j]
				q.weight[j], q.variables[j], q.elements[j], q.merged[j] = 0, nil, nil, nil
			}
		}
	}
}

func (q *quotient) sameSet(a, b []int32) bool {
	if len(a) != len(b) {
		return false
	}
	q.tag++
	for _, i := range a {
		q.seen[i] = q.tag
	}
	return !slices.ContainsFunc(b, func(i int32) bool { return q.seen[i] != q.tag })
}
