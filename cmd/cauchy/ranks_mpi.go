//go:build mpi

package main

import "github.com/cauchy/cauchy/operators/mpi"

func underMPI(body func(ranks) error) error {
	return mpi.Run(func() error { return body(ranks{mpi.Rank(), mpi.Size(), mpi.Distribute}) })
}
