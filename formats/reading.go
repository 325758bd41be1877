package formats

import "fmt"

// A Reading says how a table was taken for a survey.
type Reading struct {
	// Projection is what made metres of longitude and latitude, or nil.
	Projection *Projection

	// Converted has each column that was in another unit than the result's, as in "x from ft".
	Converted []string

	// Skipped has the names of the columns of numbers that were not used.
	Skipped []string

	// Warnings has what was not understood, or had to be assumed.
	Warnings []string
}

func (r *Reading) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
