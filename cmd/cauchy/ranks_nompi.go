//go:build !mpi

package main

func underMPI(func(ranks) error) error {
	return wrongCallf("--mpi needs a build with Open MPI: go build -tags mpi ./cmd/cauchy")
}
