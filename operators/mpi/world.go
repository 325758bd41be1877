//go:build mpi

package mpi

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"runtime"
)

// Run starts MPI, calls body on every rank, and shuts MPI down. If body fails on
// any rank, Run returns an error on all. A process can call it only once.
func Run(body func() error) (err error) {
	if world.size != 0 {
		return errors.New("mpi: Run was called before; MPI starts only once in a process")
	}
	runtime.LockOSThread() // MPI must end on the thread that started it.
	defer runtime.UnlockOSThread()
	if world.rank, world.size, err = start(); err != nil {
		return err
	}
	world.running = true
	if err = body(); err != nil {
		world.Abort(err)
	} else if world.failure == nil {
		err = world.meet(leaving, nil, nil)
	}
	world.running = false
	return cmp.Or(err, finalize())
}

// Rank returns this process's number, from 0, inside [Run].
func Rank() int { return world.rank }

// Size returns the number of processes, inside [Run].
func Size() int { return world.size }

// world is the job, as an operators.Group.
//
// MPI hangs when ranks make different calls, so every exchange opens with a
// header of one fixed size. A rank that has failed, or has come for something
// else, says so there, and all of them return an error.
var world group

type group struct {
	rank, size int
	running    bool
	failure    error // Once set, exchanges fail at once, until the next Distribute.
	header     [3 + inHeader]float64
}

// inHeader is how many values can ride in a header.
const inHeader = 5

// Purposes of a header, other than the length of a sum.
const (
	leaving = -1 - iota
	distributing
)

func (g *group) Rank() int { return g.rank }
func (g *group) Size() int { return g.size }

func (g *group) Sum(values []float64) error {
	if len(values) <= inHeader {
		return g.meet(len(values), values, nil)
	}
	return g.sumBoth(nil, values)
}

// sumBoth sums a few values in the header, and then many.
func (g *group) sumBoth(few, many []float64) error {
	if err := g.meet(len(few)+len(many), few, nil); err != nil {
		return err
	}
	g.failure = allSum(many)
	return g.failure
}

func (g *group) Abort(cause error) {
	_ = g.meet(0, nil, cause) // It can only return this or an earlier failure.
}

// meet exchanges a header, summing the values in it.
func (g *group) meet(purpose int, values []float64, cause error) error {
	if !g.running {
		return errors.New("mpi: used outside mpi.Run")
	}
	if g.failure != nil {
		return g.failure
	}
	// The purposes are all alike just when they have no variance. Folding them
	// keeps those sums exact.
	folded := float64(purpose % 8191)
	g.header = [len(g.header)]float64{0, folded, folded * folded}
	if copy(g.header[3:], values); cause != nil {
		g.header[0] = 1
	}
	switch g.failure = allSum(g.header[:]); {
	case g.failure != nil:
	case g.header[0] > 0:
		g.failure = g.shareCause(cause)
	case g.header[1]*g.header[1] != g.header[2]*float64(g.size):
		g.failure = errors.New("mpi: the ranks are out of step; all must make the same calls, with the same settings")
	}
	copy(values, g.header[3:])
	return g.failure
}

// shareCause returns the error of the first rank that has one.
func (g *group) shareCause(cause error) error {
	first, message := []float64{float64(g.size)}, make([]byte, 4096)
	if cause != nil {
		first[0] = float64(g.rank)
		copy(message, cause.Error())
	}
	if err := allLeast(first); err != nil {
		return err
	}
	if err := broadcast(message, int(first[0])); err != nil {
		return err
	}
	return fmt.Errorf("rank %.0f: %s", first[0], bytes.TrimRight(message, "\x00"))
}
