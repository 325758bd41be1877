package spmv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

// chooseKernels returns the assembly where the processor allows, and otherwise its Go twins.
func chooseKernels() (double *kernelSet[float64], single *kernelSet[float32]) {
	double, single = portableKernels[float64](), portableKernels[float32]()
	if !cpu.SIMD() {
		return double, single
	}
	double.short.rows = kernelPair[uint16, float64]{rowsForwardG16F64SIMD, rowsAdjointG16F64SIMD}
	double.short.slices = kernelPair[uint16, float64]{slicesForwardG16F64SIMD, slicesAdjointG16F64SIMD}
	double.long.rows = kernelPair[uint32, float64]{rowsForwardG32F64SIMD, rowsAdjointG32F64SIMD}
	double.long.slices = kernelPair[uint32, float64]{slicesForwardG32F64SIMD, slicesAdjointG32F64SIMD}
	double.pairs = kernelPair[uint16, float64]{pairsForwardG16F64SIMD, pairsAdjointG16F64SIMD}
	double.tiles = kernelPair[uint16, float64]{tilesForwardF64SIMD, tilesAdjointF64SIMD}
	double.ellRows = kernelPair[uint16, float64]{ellRowsForwardF64SIMD, ellRowsAdjointF64SIMD}
	double.ellColumns = kernelPair[uint16, float64]{ellColumnsForwardF64SIMD, ellColumnsAdjointF64SIMD}
	double.diagonals = diagonalPair[float64]{diagonalsForwardF64SIMD, diagonalsAdjointF64SIMD}
	single.short.rows = kernelPair[uint16, float32]{rowsForwardG16F32SIMD, rowsAdjointG16F32SIMD}
	single.short.slices = kernelPair[uint16, float32]{slicesForwardG16F32SIMD, slicesAdjointG16F32SIMD}
	single.long.rows = kernelPair[uint32, float32]{rowsForwardG32F32SIMD, rowsAdjointG32F32SIMD}
	single.long.slices = kernelPair[uint32, float32]{slicesForwardG32F32SIMD, slicesAdjointG32F32SIMD}
	single.pairs = kernelPair[uint16, float32]{pairsForwardG16F32SIMD, pairsAdjointG16F32SIMD}
	single.tiles = kernelPair[uint16, float32]{tilesForwardF32SIMD, tilesAdjointF32SIMD}
	single.ellRows = kernelPair[uint16, float32]{ellRowsForwardF32SIMD, ellRowsAdjointF32SIMD}
	single.ellColumns = kernelPair[uint16, float32]{ellColumnsForwardF32SIMD, ellColumnsAdjointF32SIMD}
	single.diagonals = diagonalPair[float32]{diagonalsForwardF32SIMD, diagonalsAdjointF32SIMD}
	return double, single
}
