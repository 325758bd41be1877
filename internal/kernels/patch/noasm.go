//go:build !amd64

package patch

// These are never called: cpu.AVX2 is false.

func distancesAVX2(*[Span]float32, *float32, *float32, int, float32) uint32 { panic("no AVX2") }
func analyseAVX2(*blocks, *float32, int, *[Depth]int)                       { panic("no AVX2") }
func synthesiseAVX2(*float32, *float32, int, *[Depth]int, *blocks, *Block)  { panic("no AVX2") }
func shrinkAVX2(*blocks, *blocks, *Block) float32                           { panic("no AVX2") }
