// Package asm holds the avo programs that write the kernels' assembly, one
// folder for each kernel package. A kernel is written once: package emit runs
// it for AVX2 and AVX-512, and package neon translates it for arm64.
//
// It is a module of its own so that users do not inherit avo. Run
// "go generate ./..." here after changing a program.
package asm
