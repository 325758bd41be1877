package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/race"
)

var directRows = []row[problem]{
	{"gridding", "300², 1,500 stations", func() problem { return gridding(300, 300, 1500, 0.3) }},
	{"integration", "40³", func() problem { return integration(1e4, 40, 40, 40) }},
	{"dense", "30,000 × 600, κ = 1e5", func() problem { return measured(graded(30_000, 600, 1e5)) }},
	{"gemat1", "wide", func() problem { return measured(collected("gemat1.rra")) }},
	{"gemat1t", "transposed", func() problem { return measured(transposed(collected("gemat1.rra"))) }},
	{"1138bus", "square", func() problem { return measured(collected("1138bus.mtx")) }},
}

// unlikeRows show whether what is gained on directRows holds elsewhere.
var unlikeRows = []row[problem]{
	{"strip", "gridding 120 × 700", func() problem { return gridding(120, 700, 1400, 0.3) }},
	{"stiff", "gridding 257², 10∇²", func() problem { return gridding(257, 257, 1100, 10) }},
	{"slack", "gridding 257², 0.01∇²", func() problem { return gridding(257, 257, 1100, 0.01) }},
	{"scarce", "gridding 300², 100 stations", func() problem { return gridding(300, 300, 100, 0.3) }},
	{"slab", "integration 12 × 50 × 70, weights over 10⁶", func() problem { return integration(1e6, 12, 50, 70) }},
	{"sheet", "integration 1 × 300 × 300", func() problem { return integration(1e4, 1, 300, 300) }},
	{"thin", "dense 100,000 × 100, κ = 1e7", func() problem { return measured(graded(100_000, 100, 1e7)) }},
	{"stout", "dense 5,000 × 1,000, κ = 1e4", func() problem { return measured(graded(5000, 1000, 1e4)) }},
	{"flat", "dense 400 × 20,000, κ = 1e5", func() problem { return measured(mat.DenseCopyOf(graded(20_000, 400, 1e5).T())) }},
	{"illc1033", "tall", func() problem { return measured(collected("illc1033.mtx")) }},
	{"illc1033t", "transposed", func() problem { return measured(transposed(collected("illc1033.mtx"))) }},
	{"well1850", "tall", func() problem { return measured(collected("well1850.mtx")) }},
	{"gemat1-noise", "wide, random b", func() problem { return random(collected("gemat1.rra")) }},
	{"gemat1t-noise", "transposed, random b", func() problem { return random(transposed(collected("gemat1.rra"))) }},
	{"1138bus-noise", "random b", func() problem { return random(collected("1138bus.mtx")) }},
}

func raceDirect(stage *race.Stage, rows []row[problem]) error {
	if len(rows) == 0 {
		return nil
	}
	peers, err := compilePeers(stage)
	if err != nil {
		return err
	}
	race.Header("From the matrix to x, in ms (and CPU ms)", "problem", "cauchy", "error", "status and iterations",
		"QR", "speed-up", "CHOLMOD", "error", "speed-up")
	var skipped []string
	for _, r := range rows {
		p := r.build()
		if p.a == nil {
			skipped = append(skipped, r.name)
			continue
		}
		cells, err := peers.race(p)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		race.Row(append([]string{r.String()}, cells...)...)
	}
	fmt.Println("\nQR is SuiteSparseQR or dgels, and errors are relative to its x (to CHOLMOD's if it has none). After a peer's time stand its fastest ordering and number of BLAS threads.")
	if skipped != nil {
		fmt.Println("\nThese need their files in CAUCHY_DATA:", skipped)
	}
	return nil
}

// race returns a problem's cells in the table.
func (p peers) race(problem problem) ([]string, error) {
	defer p.stage.Dismiss()
	if err := problem.save(p.stage.Path(problemFile)); err != nil {
		return nil, err
	}
	solvers, absent := []string{"spqr", "cholmod"}, "over a minute"
	if _, dense := problem.a.(*mat.Dense); dense {
		solvers, absent = []string{"dgels"}, ""
	}
	var rivals [2]*runner
	var round float64
	for i, solver := range solvers {
		rival, seconds, err := p.best(solver)
		if err != nil {
			return nil, err
		}
		rivals[i], round = rival, round+seconds
	}
	ours, qr, cholmod := cauchy(problem), rivals[0], rivals[1]
	runners := slices.DeleteFunc([]*runner{ours, qr, cholmod}, func(r *runner) bool { return r == nil })
	rounds := 3
	if round > 0 && round < brief {
		rounds = 11
	}
	if err := contest(rounds, runners...); err != nil {
		return nil, err
	}
	cells := []string{ours.times(), "", ours.course(), absent, "", absent, "", ""}
	if len(runners) > 1 {
		cells[1] = ours.distance(runners[1])
	}
	if qr != nil {
		cells[3], cells[4] = qr.times()+", "+qr.name, race.Times(qr.seconds/ours.seconds)
	}
	if cholmod != nil {
		cells[5], cells[7] = cholmod.times()+", "+cholmod.name, race.Times(cholmod.seconds/ours.seconds)
		if qr != nil {
			cells[6] = cholmod.distance(qr)
		}
	}
	return cells, nil
}
