package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/kernels"
)

//go:embed peer/direct.cpp
var directSource string

// patience is the seconds that a peer may take over one solve. One that takes less than
// brief is cheap to tune and to repeat.
const patience, brief = 60, 0.2

// peers runs the direct solvers on the problem that the stage holds.
type peers struct {
	stage   *race.Stage
	program string
}

func compilePeers(stage *race.Stage) (peers, error) {
	program, err := stage.Compile("g++", "direct.cpp", directSource, "-I/usr/include/suitesparse", "-lspqr", "-lcholmod", "-llapacke", "-lopenblas")
	return peers{stage, program}, err
}

// A setting is one way to run a peer.
type setting struct {
	solver, ordering string
	threads          int
}

func (s setting) String() string {
	if s.solver == "dgels" {
		return fmt.Sprintf("dgels/%d", s.threads)
	}
	return fmt.Sprintf("%s/%d", s.ordering, s.threads)
}

var errTooSlow = errors.New("it ran out of time")

func (p peers) runner(s setting, limit float64) *runner {
	answer := p.stage.Path("answer")
	// OpenBLAS picks its own kernels. CHOLMOD asks for four threads unless it is limited.
	peer := p.stage.Peer(s.solver, "env", "-u", "OPENBLAS_CORETYPE", "-u", "OPENBLAS_L2_SIZE",
		fmt.Sprint("OPENBLAS_NUM_THREADS=", s.threads), "OMP_THREAD_LIMIT=1",
		p.program, s.solver, s.ordering, p.stage.Path(problemFile), answer, fmt.Sprint(limit))
	r := &runner{name: s.String()}
	r.lap = func() (seconds, cpu float64, err error) {
		lap, err := peer.Run()
		if err != nil {
			return 0, 0, fmt.Errorf("%s: %w", s.solver, err)
		} else if math.IsInf(lap.Seconds, 1) {
			return 0, 0, errTooSlow
		}
		raw, err := os.ReadFile(answer)
		if err != nil {
			return 0, 0, err
		}
		values := make([]float64, len(raw)/8)
		err = binary.Read(bytes.NewReader(raw), binary.NativeEndian, values)
		r.result.X = values[1:]
		return lap.Seconds, values[0], err
	}
	return r
}

// trial returns a setting's least time in a few laps, or infinity if that passes the limit.
func (p peers) trial(s setting, limit float64) (float64, error) {
	defer p.stage.Dismiss()
	r, least := p.runner(s, limit), math.Inf(1)
	for laps, total := 0, 0.0; laps < 7 && total < 0.5; laps++ {
		seconds, _, err := r.lap()
		if errors.Is(err, errTooSlow) {
			break
		} else if err != nil {
			return 0, err
		}
		least, total = min(least, seconds), total+seconds
	}
	return least, nil
}

// best returns a solver with its fastest ordering and then its fastest number of BLAS
// threads, and that time. The runner is nil if every setting takes too long.
func (p peers) best(solver string) (*runner, float64, error) {
	best, least := setting{solver, "METIS", 1}, math.Inf(1)
	try := func(s setting) error {
		// A loser is cut short, with time to spare for a cold first lap.
		seconds, err := p.trial(s, min(patience, least+0.5))
		if err == nil && seconds < least {
			best, least = s, seconds
		}
		return err
	}
	err := try(best)
	if !*quick || least < brief {
		if solver != "dgels" {
			err = errors.Join(err, try(setting{solver, "AMD", 1}), try(setting{solver, "COLAMD", 1}))
		}
		err = errors.Join(err, try(setting{solver, best.ordering, kernels.Workers()}))
	}
	if err != nil || math.IsInf(least, 1) {
		return nil, 0, err
	}
	return p.runner(best, 10*patience), least, nil
}
