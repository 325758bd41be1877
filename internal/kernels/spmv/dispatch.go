package spmv

// gapKernels is the kernels for one width of gaps and of values.
type gapKernels[G gap, V value] struct{ rows, slices kernelPair[G, V] }

// A kernelSet is every kernel for one width of values.
type kernelSet[V value] struct {
	short      gapKernels[uint16, V]
	long       gapKernels[uint32, V]
	pairs      kernelPair[uint16, V]
	tiles      kernelPair[uint16, V]
	ellRows    kernelPair[uint16, V]
	ellColumns kernelPair[uint16, V]
	diagonals  diagonalPair[V]
}

// The kernels in use.
var doubleKernels, singleKernels = chooseKernels()

func portableKernels[V value]() *kernelSet[V] {
	return &kernelSet[V]{
		short:      portableGapKernels[uint16, V](),
		long:       portableGapKernels[uint32, V](),
		pairs:      kernelPair[uint16, V]{pairsForwardGo[V], pairsAdjointGo[V]},
		tiles:      kernelPair[uint16, V]{tilesForwardGo[V], tilesAdjointGo[V]},
		ellRows:    kernelPair[uint16, V]{ellGatherGo[V](false), ellScatterGo[V]},
		ellColumns: kernelPair[uint16, V]{ellScatterGo[V], ellGatherGo[V](true)},
		diagonals:  diagonalPair[V]{diagonalsForwardGo[V], diagonalsAdjointGo[V]},
	}
}

func portableGapKernels[G gap, V value]() gapKernels[G, V] {
	return gapKernels[G, V]{
		rows:   kernelPair[G, V]{rowsForwardGo[G, V], rowsAdjointGo[G, V]},
		slices: kernelPair[G, V]{slicesForwardGo[G, V], slicesAdjointGo[G, V]},
	}
}
