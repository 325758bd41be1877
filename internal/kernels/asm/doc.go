// Package asm holds the avo programs that write the kernels' assembly, one
// folder for each kernel package. It is a module of its own so that users do
// not inherit avo. Run "go generate ./..." here after changing a program.
package asm
