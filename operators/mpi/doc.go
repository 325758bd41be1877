// Package mpi spreads an operator's rows over the processes of an MPI job.
//
// Each rank holds its own rows of A and b, and all hold the whole of x. After
// [Distribute], the same lsq.Solve runs on every rank and returns the same x:
//
//	err := mpi.Run(func() error {
//		local, b := myRows(mpi.Rank(), mpi.Size())
//		a, err := mpi.Distribute(local)
//		if err != nil {
//			return err
//		}
//		res, err := lsq.Solve(ctx, lsq.Problem{A: a, B: b}, lsq.Settings{})
//		...
//	})
//
// An error or a cancellation on one rank ends the solve on all of them.
//
// The package binds Open MPI through cgo, and is empty unless built with the tag
// mpi. Only one goroutine at a time may use it.
package mpi
