package main

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
)

func convertCommand() *cobra.Command {
	var depth int
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Write a file's content in another format",
		Long: `Convert reads IN, whose format it finds from the content, and writes it in the
format that OUT's extension names. IN may be FILE.mat:NAME or FILE.npz:NAME.
Axes, voxel size, FITS header, EXIF and ICC are kept where OUT can hold them.

A .cauchy file is a packed matrix, which may be larger than memory.`,
		Example: `  cauchy convert survey.mat:A A.mtx
  cauchy convert line.sgy traces.npy
  cauchy convert A.mtx A.cauchy`,
		Args: arguments(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			in, out := args[0], args[1]
			if err := cmp.Or(checkDepth(out, depth), formats.CheckOutput(out, in)); err != nil {
				return err
			}
			if strings.EqualFold(filepath.Ext(out), ".cauchy") {
				return limits.Pack(in, out)
			}
			file, err := limits.Read(in)
			if err != nil {
				return err
			}
			if depth == 0 && outgrows(out, file) != "" {
				depth = 32
			}
			if depth > 0 {
				if file, err = file.WithDepth(depth); err != nil {
					return err
				}
			}
			if err := formats.Write(out, file); err != nil {
				return err
			}
			if file.RHS != nil {
				cmd.PrintErrf("cauchy: warning: %s holds only the matrix, not the right-hand side in %s\n", out, in)
			}
			if warning := lossAt(out, file).warning(out); warning != "" {
				cmd.PrintErrln("cauchy: warning:", warning)
			}
			return nil
		},
	}
	depths.addFlag(cmd, &depth, "depth", "auto", "the bits of a picture's samples; 32 and 64 are floats, in IN's counts")
	return cmd
}
