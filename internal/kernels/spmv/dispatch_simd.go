package spmv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

func init() {
	if !cpu.SIMD() {
		return
	}
	doubleKernels.short.rows = kernelPair[uint16, float64]{rowsForwardG16F64SIMD, rowsAdjointG16F64SIMD}
	doubleKernels.short.slices = kernelPair[uint16, float64]{slicesForwardG16F64SIMD, slicesAdjointG16F64SIMD}
	doubleKernels.long.rows = kernelPair[uint32, float64]{rowsForwardG32F64SIMD, rowsAdjointG32F64SIMD}
	doubleKernels.long.slices = kernelPair[uint32, float64]{slicesForwardG32F64SIMD, slicesAdjointG32F64SIMD}
	doubleKernels.pairs = kernelPair[uint16, float64]{pairsForwardG16F64SIMD, pairsAdjointG16F64SIMD}
	doubleKernels.tiles = kernelPair[uint16, float64]{tilesForwardF64SIMD, tilesAdjointF64SIMD}
	doubleKernels.diagonals = diagonalPair[float64]{diagonalsForwardF64SIMD, diagonalsAdjointF64SIMD}
	singleKernels.short.rows = kernelPair[uint16, float32]{rowsForwardG16F32SIMD, rowsAdjointG16F32SIMD}
	singleKernels.short.slices = kernelPair[uint16, float32]{slicesForwardG16F32SIMD, slicesAdjointG16F32SIMD}
	singleKernels.long.rows = kernelPair[uint32, float32]{rowsForwardG32F32SIMD, rowsAdjointG32F32SIMD}
	singleKernels.long.slices = kernelPair[uint32, float32]{slicesForwardG32F32SIMD, slicesAdjointG32F32SIMD}
	singleKernels.pairs = kernelPair[uint16, float32]{pairsForwardG16F32SIMD, pairsAdjointG16F32SIMD}
	singleKernels.tiles = kernelPair[uint16, float32]{tilesForwardF32SIMD, tilesAdjointF32SIMD}
	singleKernels.diagonals = diagonalPair[float32]{diagonalsForwardF32SIMD, diagonalsAdjointF32SIMD}
}
