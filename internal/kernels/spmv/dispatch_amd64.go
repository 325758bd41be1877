package spmv

import "github.com/cauchy/cauchy/internal/kernels/cpu"

func init() {
	if !cpu.AVX2 {
		return
	}
	doubleKernels.short.rows = kernelPair[uint16, float64]{rowsForwardG16F64, rowsAdjointG16F64}
	doubleKernels.short.slices = kernelPair[uint16, float64]{slicesForwardG16F64, slicesAdjointG16F64}
	doubleKernels.long.rows = kernelPair[uint32, float64]{rowsForwardG32F64, rowsAdjointG32F64}
	doubleKernels.long.slices = kernelPair[uint32, float64]{slicesForwardG32F64, slicesAdjointG32F64}
	doubleKernels.pairs = kernelPair[uint16, float64]{pairsForwardG16F64, pairsAdjointG16F64}
	doubleKernels.tiles = kernelPair[uint16, float64]{tilesForwardF64, tilesAdjointF64}
	doubleKernels.diagonals = diagonalPair[float64]{diagonalsForwardF64, diagonalsAdjointF64}
	singleKernels.short.rows = kernelPair[uint16, float32]{rowsForwardG16F32, rowsAdjointG16F32}
	singleKernels.short.slices = kernelPair[uint16, float32]{slicesForwardG16F32, slicesAdjointG16F32}
	singleKernels.long.rows = kernelPair[uint32, float32]{rowsForwardG32F32, rowsAdjointG32F32}
	singleKernels.long.slices = kernelPair[uint32, float32]{slicesForwardG32F32, slicesAdjointG32F32}
	singleKernels.pairs = kernelPair[uint16, float32]{pairsForwardG16F32, pairsAdjointG16F32}
	singleKernels.tiles = kernelPair[uint16, float32]{tilesForwardF32, tilesAdjointF32}
	singleKernels.diagonals = diagonalPair[float32]{diagonalsForwardF32, diagonalsAdjointF32}
}
