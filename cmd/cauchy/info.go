package main

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/kernels"
)

func infoCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info [FILE]",
		Short: "Describe a file and diagnose a matrix, or tell how cauchy runs on this machine",
		Example: `  cauchy info
  cauchy info A.mtx --json`,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return printFacts(cmd.OutOrStdout(), asJSON, machineFacts())
			}
			if packed, err := formats.OpenPacked(args[0]); err == nil {
				return errors.Join(printFacts(cmd.OutOrStdout(), asJSON, packedFacts(cmd.Context(), packed)), packed.Close())
			}
			file, err := limits.Read(args[0])
			if err != nil {
				return err
			}
			return printFacts(cmd.OutOrStdout(), asJSON, append(fileFacts(file), fileDiagnosis(cmd.Context(), file)...))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func machineFacts() []fact {
	return []fact{
		{"version", "version", version},
		{"cpu", "processor", strings.TrimSpace(cpuid.CPU.BrandName)},
		{"platform", "platform", runtime.GOOS + "/" + runtime.GOARCH},
		{"kernel", "kernels", kernels.Name()},
		{"workers", "workers", kernels.Workers()},
		{"methods", "methods", methods.names()},
	}
}

func packedFacts(ctx context.Context, packed *formats.Packed) []fact {
	rows, cols := packed.Dims()
	return append([]fact{
		{"format", "format", "cauchy"}, {"kind", "kind", "sparse"},
		{"shape", "shape", []int{rows, cols}}, {"nonzeros", "non-zeros", packed.NonZeros()},
	}, diagnosisFacts(ctx, packed)...)
}

func fileFacts(file *formats.File) []fact {
	facts := []fact{{"format", "format", file.Format}}
	add := func(key, label string, value any) { facts = append(facts, fact{key, label, value}) }
	if matrix := file.Sparse; matrix != nil {
		rows, cols := matrix.Dims()
		add("kind", "kind", "sparse")
		add("shape", "shape", []int{rows, cols})
		add("nonzeros", "non-zeros", matrix.NNZ())
		if file.RHS != nil {
			add("rhs", "right-hand side", true)
		}
		return append(facts, rangeFacts(matrix.RawMatrix().Data)...)
	}
	kind := "array"
	if file.Picture != nil {
		kind = "picture"
	}
	add("kind", "kind", kind)
	add("shape", "shape", file.Array.Shape)
	if picture := file.Picture; picture != nil {
		add("channels", "colours", picture.Channels)
		add("depth", "bits", picture.Depth)
		add("alpha", "alpha", picture.Alpha != nil)
	}
	facts = append(facts, metadataFacts(file.Metadata)...)
	if file.Seismic != nil {
		add("interval_seconds", "sample interval, s", file.Seismic.Interval)
	}
	if file.Table != nil && file.Table.Names != nil {
		add("columns", "columns", file.Table.Names)
	}
	return append(facts, rangeFacts(file.Array.Data)...)
}

// rangeFacts gives the range of the finite values, and counts any others.
func rangeFacts(values []float64) []fact {
	lo, hi, others := math.Inf(1), math.Inf(-1), 0
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			others++
		} else {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	var facts []fact
	if lo <= hi {
		facts = []fact{{"min", "min", lo}, {"max", "max", hi}}
	}
	if others > 0 {
		facts = append(facts, fact{"nonfinite", "NaN or Inf", others})
	}
	return facts
}
