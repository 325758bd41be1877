package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
)

// limits bounds every file that the command reads.
var limits formats.Limits

func addLimitFlags(root *cobra.Command) {
	limits = formats.Limits{}
	flags := root.PersistentFlags()
	flags.Var((*byteSize)(&limits.MaxBytes), "max-memory", "refuse a file whose content takes more than `SIZE`, such as 500M or 8G (default: what the process may use)")
	flags.IntVar(&limits.MaxExpansion, "max-expansion", 0, "refuse a compressed file that unpacks to over `N` times its size (default: 200)")
}

// withLimitAdvice names the flags that would lift a refusal.
func withLimitAdvice(err error) error {
	if errors.Is(err, formats.ErrLimit) {
		return fmt.Errorf("%w. If the file is sound, raise --max-memory or --max-expansion", err)
	}
	return err
}

// A byteSize is a flag such as 512M, in powers of 1024.
type byteSize int64

func (b *byteSize) Type() string   { return "SIZE" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(text string) error {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	unit := 1.0
	for i, letter := range []string{"K", "M", "G", "T"} {
		if number, found := strings.CutSuffix(text, letter); found {
			text, unit = number, math.Pow(1024, float64(i+1))
		}
	}
	number, err := strconv.ParseFloat(text, 64)
	if bytes := number * unit; err == nil && bytes >= 1 && bytes < 1<<62 {
		*b = byteSize(bytes)
		return nil
	}
	return errors.New("want a size such as 500M or 8G")
}
