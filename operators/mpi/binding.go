//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>

static int start(int *rank, int *size, int *level) {
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, level);
	if (code != MPI_SUCCESS) return code;
	MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	return MPI_Comm_size(MPI_COMM_WORLD, size);
}
static int sum(double *v, int n) { return MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD); }
static int least(double *v, int n) { return MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD); }
static int broadcast(void *b, int n, int root) { return MPI_Bcast(b, n, MPI_BYTE, root, MPI_COMM_WORLD); }
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

// longestMessage keeps counts within a C int, and MPI's own buffers small.
const longestMessage = 1 << 24

func start() (rank, size int, err error) {
	var r, s, level C.int
	err = check(C.start(&r, &s, &level))
	// Goroutines move between threads, so any thread may make the next call.
	if err == nil && level < C.MPI_THREAD_SERIALIZED {
		err = errors.Join(fmt.Errorf("mpi: the library grants thread level %d, but MPI_THREAD_SERIALIZED (%d) is needed; use an MPI built with thread support",
			level, C.MPI_THREAD_SERIALIZED), finalize())
	}
	return int(r), int(s), err
}

func finalize() error { return check(C.MPI_Finalize()) }

func allSum(v []float64) error {
	for chunk := range slices.Chunk(v, longestMessage) {
		if err := check(C.sum((*C.double)(&chunk[0]), C.int(len(chunk)))); err != nil {
			return err
		}
	}
	return nil
}

func allLeast(v []float64) error { return check(C.least((*C.double)(&v[0]), C.int(len(v)))) }

func broadcast(b []byte, root int) error {
	return check(C.broadcast(unsafe.Pointer(&b[0]), C.int(len(b)), C.int(root)))
}

func check(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	text, length := make([]C.char, C.MPI_MAX_ERROR_STRING), C.int(0)
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("mpi: %s", C.GoStringN(&text[0], length))
}
