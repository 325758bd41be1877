package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
)

func convertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Write a file's content in another format",
		Long: `Convert reads IN, whose format it finds from the content, and writes it in the
format that OUT's extension names. IN may be FILE.mat:NAME or FILE.npz:NAME.

A .cauchy file is a packed matrix, which may be larger than memory.`,
		Example: `  cauchy convert survey.mat:A A.mtx
  cauchy convert line.sgy traces.npy
  cauchy convert A.mtx A.cauchy`,
		Args: arguments(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			in, out := args[0], args[1]
			if err := formats.CheckOutput(out, in); err != nil {
				return err
			}
			if strings.EqualFold(filepath.Ext(out), ".cauchy") {
				return limits.Pack(in, out)
			}
			file, err := limits.Read(in)
			if err != nil {
				return err
			}
			if err := formats.Write(out, file); err != nil {
				return err
			}
			if file.RHS != nil {
				cmd.PrintErrf("cauchy: warning: %s holds only the matrix, not the right-hand side in %s\n", out, in)
			}
			warnOfClipping(cmd, out, file)
			return nil
		},
	}
}

// warnOfClipping says so if float data went into a format that holds only 0..1.
func warnOfClipping(cmd *cobra.Command, path string, file *formats.File) {
	extension := strings.ToLower(filepath.Ext(path))
	if file.Array == nil || file.Picture != nil && file.Picture.Depth <= 16 || !slices.Contains([]string{".png", ".jpg", ".jpeg"}, extension) {
		return
	}
	if lo, hi := slices.Min(file.Array.Data), slices.Max(file.Array.Data); lo < 0 || hi > 1 {
		cmd.PrintErrf("cauchy: warning: values from %.3g to %.3g were clipped to 0..1 in %s; .npy, .tif and .fits keep them\n", lo, hi, path)
	}
}
