package neon

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

type set map[register]bool

// A graph joins the registers that cannot share a place.
type graph map[register]set

// allocate returns a place for each register, by Chaitin's colouring with Briggs's optimism.
func (f *function) allocate() map[register]int {
	for f.prune() || f.coalesce() {
	}
	reloads := register(2 * (f.registers + 1)) // Those from here on are never spilled.
	for {
		g := f.interference()
		places, stuck := g.colour()
		if stuck == 0 {
			return places
		}
		f.spill(f.cheapest(g, stuck, reloads))
		f.prune()
	}
}

// liveness calls visit on each instruction, from the last, with the registers that are live after it.
func (f *function) liveness(visit func(k int, live set)) {
	atLabel := map[string]set{}
	sweep := func(visit func(int, set)) (changed bool) {
		live := set{}
		for k, i := range slices.Backward(f.code) {
			if i.ends {
				clear(live)
			}
			maps.Copy(live, atLabel[i.jump])
			visit(k, live)
			for _, r := range i.out {
				delete(live, r)
			}
			for _, r := range i.in {
				live[r] = true
			}
			if i.label != "" && len(live) > len(atLabel[i.label]) {
				atLabel[i.label], changed = maps.Clone(live), true
			}
		}
		return changed
	}
	for sweep(func(int, set) {}) {
	}
	sweep(visit)
}

// prune removes instructions whose results are not used, and reports whether there were any.
func (f *function) prune() bool {
	useful := make([]bool, len(f.code))
	f.liveness(func(k int, live set) {
		i := f.code[k]
		useful[k] = i.flags || len(i.out) == 0 || slices.ContainsFunc(i.out, func(r register) bool { return live[r] })
		useful[k] = useful[k] && (!i.move || i.out[0] != i.in[0])
	})
	var kept []instruction
	for k, i := range f.code {
		if useful[k] {
			kept = append(kept, i)
		}
	}
	f.code = kept
	return len(kept) < len(useful)
}

func (g graph) add(r register) {
	if g[r] == nil {
		g[r] = set{}
	}
}

func (g graph) join(a, b register) {
	if a != b && a.isVector() == b.isVector() {
		g.add(a)
		g.add(b)
		g[a][b], g[b][a] = true, true
	}
}

func (f *function) interference() graph {
	g := graph{}
	f.liveness(func(k int, live set) {
		i := f.code[k]
		for _, out := range i.out {
			g.add(out)
			g.join(out, i.out[0])
			for r := range live {
				if !i.move || r != i.in[0] {
					g.join(out, r)
				}
			}
		}
	})
	return g
}

// coalesce makes one register of a move's two where it can, and reports whether it did.
func (f *function) coalesce() (merged bool) {
	g := f.interference()
	for _, i := range f.code {
		if !i.move || i.out[0] == i.in[0] || g[i.out[0]][i.in[0]] {
			continue
		}
		gone, kept := i.out[0], i.in[0]
		for r := range g[gone] {
			g.join(kept, r)
		}
		for _, other := range f.code {
			other.rename(gone, kept)
		}
		merged = true
	}
	return merged
}

func (i instruction) rename(from, to register) {
	for _, list := range [][]register{i.out, i.in} {
		for k := range list {
			if list[k] == from {
				list[k] = to
			}
		}
	}
}

// places returns those that a register may have. The system has R18, and Go those from R27.
func (r register) places() (places []int) {
	for p := range 32 {
		if r.isVector() || p != 18 && p < 27 {
			places = append(places, p)
		}
	}
	return places
}

// colour returns the places, or else a register for which none was left.
func (g graph) colour() (places map[register]int, stuck register) {
	// Placing those with the most neighbours first leaves the easy ones to the end.
	left, degree := slices.Sorted(maps.Keys(g)), map[register]int{}
	for r, neighbours := range g {
		degree[r] = len(neighbours)
	}
	var order []register
	for len(left) > 0 {
		easiest := slices.MinFunc(left, func(a, b register) int { return degree[a] - degree[b] })
		for r := range g[easiest] {
			degree[r]--
		}
		order, left = append(order, easiest), slices.DeleteFunc(left, func(r register) bool { return r == easiest })
	}
	places = map[register]int{}
	for _, r := range slices.Backward(order) {
		free := r.places()
		for neighbour := range g[r] {
			if taken, placed := places[neighbour]; placed {
				free = slices.DeleteFunc(free, func(p int) bool { return p == taken })
			}
		}
		if len(free) == 0 {
			return nil, r
		}
		places[r] = free[0]
	}
	return places, 0
}

// cheapest returns the register, of stuck and its neighbours, that frees the most for each load and store.
func (f *function) cheapest(g graph, stuck, reloads register) (best register) {
	mentions := map[register]int{}
	for _, i := range f.code {
		for _, r := range slices.Concat(i.out, i.in) {
			if !i.literal {
				mentions[r]++
			}
		}
	}
	least := math.Inf(1)
	for _, r := range append(slices.Sorted(maps.Keys(g[stuck])), stuck) {
		if cost := float64(mentions[r]) / float64(len(g[r])); r < reloads && r != f.poolBase && cost < least {
			best, least = r, cost
		}
	}
	if best == 0 {
		panic("neon: no register can be spilled")
	}
	return best
}

// spill keeps a register in memory: on the stack, or in the pool if it is a constant.
func (f *function) spill(r register) {
	name, slot := "MOVD R%[1]d", fmt.Sprintf("%d(RSP)", (linkBytes+f.frame+15)&^15)
	if r.isVector() {
		name = "FMOVQ F%[1]d"
	}
	load := instruction{format: name[:len(name)-6] + slot + ", " + name[len(name)-6:]}
	writers := slices.DeleteFunc(slices.Clone(f.code), func(i instruction) bool { return !slices.Contains(i.out, r) })
	constant := len(writers) == 1 && writers[0].literal
	if constant {
		load = writers[0]
	} else {
		f.frame = (linkBytes+f.frame+15)&^15 + 16 - linkBytes
	}
	code := f.code
	f.code = nil
	for _, i := range code {
		reads, writes, brief := slices.Contains(i.in, r), slices.Contains(i.out, r), r
		if reads || writes {
			brief = f.newInteger() + r%2
			i.rename(r, brief)
		}
		if reads {
			f.emit(instruction{format: load.format, out: []register{brief}, in: slices.Clone(load.in)})
		}
		if f.emit(i); writes && !constant {
			f.emit(instruction{format: name + ", " + slot, in: []register{brief}})
		}
	}
}
