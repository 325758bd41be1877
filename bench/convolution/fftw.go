package main

import (
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/operators"
)

//go:embed peer/fftw.c
var peerSource string

// compilePeer builds the peer in folder.
func compilePeer(ctx context.Context, folder string) error {
	cc := exec.CommandContext(ctx, "cc", "-O3", "-march=native", "-fopenmp", "-o", filepath.Join(folder, "fftw"),
		"-x", "c", "-", "-lfftw3_omp", "-lfftw3", "-lm")
	cc.Stdin = strings.NewReader(peerSource)
	if output, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("building the peer, which needs a C compiler and libfftw3-dev: %w\n%s", err, output)
	}
	return nil
}

// A peer is a running copy of peer/fftw.c, which describes the protocol.
type peer struct {
	command *exec.Cmd
	in      io.WriteCloser
	out     io.Reader
}

func startPeer(ctx context.Context, folder string, c contest) (*peer, error) {
	args := []string{strconv.Itoa(pool.Workers()), strconv.Itoa(len(c.shape))}
	model, _ := c.boundary.ModelShape(c.shape, c.psfShape)
	for axis, length := range model {
		if c.boundary == operators.BoundaryUnknown && c.psfShape[axis] > 1 {
			length = fastLength(length)
		}
		for _, n := range []int{c.shape[axis], model[axis], c.psfShape[axis], length} {
			args = append(args, strconv.Itoa(n))
		}
	}
	command := exec.CommandContext(ctx, filepath.Join(folder, "fftw"), args...)
	// OpenMP's threads then poll for about as long as ours. By default they go on
	// for milliseconds, which slows FFTW many times over on a busy machine.
	command.Env = append([]string{"GOMP_SPINCOUNT=10000"}, os.Environ()...)
	command.Stderr = os.Stderr
	in, inErr := command.StdinPipe()
	out, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	return &peer{command, in, out}, command.Start()
}

// fastLength returns the first multiple of 4 from n on with no prime factor above 7.
func fastLength(n int) int {
	for n = (n + 3) &^ 3; ; n += 4 {
		rest := n
		for _, prime := range []int{2, 3, 5, 7} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// products hands over the problem, and sets y to A x and back to Aᵀy.
func (p *peer) products(y, back, psf, x []float64) error {
	return errors.Join(
		binary.Write(p.in, binary.NativeEndian, psf), binary.Write(p.in, binary.NativeEndian, x),
		binary.Read(p.out, binary.NativeEndian, y), binary.Read(p.out, binary.NativeEndian, back))
}

// time returns the seconds that both products take.
func (p *peer) time() (seconds float64, err error) {
	if _, err = p.in.Write([]byte{'\n'}); err == nil {
		err = binary.Read(p.out, binary.NativeEndian, &seconds)
	}
	return seconds, err
}

func (p *peer) stop() error { return errors.Join(p.in.Close(), p.command.Wait()) }
