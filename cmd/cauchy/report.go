package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/atomicfile"
	"github.com/cauchy/cauchy/lsq"
)

// A fact is one thing reported, to programs under key and to people under label.
// An empty key or label leaves it out of that form.
type fact struct {
	key, label string
	value      any
}

// printFacts writes one JSON object, or an aligned line for each fact.
func printFacts(w io.Writer, asJSON bool, facts []fact) error {
	if asJSON {
		return json.NewEncoder(w).Encode(jsonObject(facts))
	}
	var lines strings.Builder
	for _, f := range facts {
		if f.label != "" {
			fmt.Fprintf(&lines, "%s\t%s\n", f.label, formatValue(f.value))
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, lines.String()); err != nil {
		return err
	}
	return table.Flush()
}

func jsonObject(facts []fact) map[string]any {
	object := map[string]any{}
	for _, f := range facts {
		object[f.key] = f.value
	}
	delete(object, "")
	return object
}

func inWords(s lsq.Status) string { return strings.ReplaceAll(s.String(), "_", " ") }

// joinWarnings joins those that are not empty.
func joinWarnings(warnings ...string) string {
	return strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), "; ")
}

func formatValue(value any) string {
	switch v := value.(type) {
	case float64:
		return strconv.FormatFloat(v, 'g', 6, 64)
	case []int:
		return formatShape(v)
	case []string:
		return strings.Join(v, ", ")
	}
	return fmt.Sprint(value)
}

func formatShape(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × ")
}

// finite returns v, or nil where JSON has no number for it.
func finite(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return v
}

// An outcome is what a command made of its solve.
type outcome struct {
	solve  lsq.Result
	result *formats.File
	grid   *vtk.Grid             // for a model with coordinates, or nil
	panels func() []figure.Panel // called only if there is a plot
	facts  []fact                // beyond those of every solve
	others []output
	texts  []textOutput

	verbatim []byte // unless nil, the result as it is to be stored

	warnings []string // beyond the solve's own, each on one subject; empty ones are left out

	columns int  // of the plot, or 0 to suit the panels
	mayClip bool // The result is only for looking at.

	// Of several solves, some may have a result though one was interrupted or failed.
	interruption string
	failure      error
}

// An output is a file that a task's own flag asks for.
type output struct {
	path string
	file *formats.File
}

// finish writes the outputs and prints the report.
func (j *job) finish(o outcome) error {
	facts, err := j.deliver(o)
	if err != nil {
		return err
	}
	return j.print(facts)
}

func (j *job) print(facts []fact) error {
	if j.quiet && !j.json {
		return nil
	}
	return printFacts(j.cmd.OutOrStdout(), j.json, facts)
}

func (o outcome) writeResult(path string) error {
	if o.verbatim == nil {
		return formats.Write(path, o.result)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(o.verbatim)
		return err
	})
}

// deliver writes the result and any plot, prints any warning, and returns the report.
func (j *job) deliver(o outcome) ([]fact, error) {
	if err := o.writeResult(j.output); err != nil {
		return nil, err
	}
	written := []string{j.output}
	if o.grid != nil {
		beside, err := writeBesideModel(j.output, *o.grid)
		if err != nil {
			return nil, fmt.Errorf("%s was written, but not its coordinates: %w", j.output, err)
		}
		written = append(written, beside...)
	}
	for _, other := range o.others {
		if err := formats.Write(other.path, other.file); err != nil {
			return nil, fmt.Errorf("%s was written, but not the rest: %w", j.output, err)
		}
		written = append(written, other.path)
	}
	for _, text := range o.texts {
		if err := atomicfile.Write(text.path, text.write); err != nil {
			return nil, fmt.Errorf("%s was written, but not the rest: %w", j.output, err)
		}
		written = append(written, text.path)
	}
	if j.plot != "" {
		panels := o.panels()
		if err := figure.Write(j.plot, cmp.Or(o.columns, columnsFor(len(panels))), panels...); err != nil {
			return nil, fmt.Errorf("%s was written, but not the plot: %w", j.output, err)
		}
		written = append(written, j.plot)
	}

	res := o.solve
	facts := slices.Concat([]fact{
		{"status", "", res.Status.String()},
		{"", "status", inWords(res.Status)},
		{"method", "method", res.Method},
		{"kernel", "", res.Kernel},
		{"iterations", "iterations", res.Iterations},
		{"residual_norm", "residual norm", res.ResidualNorm},
	}, measures(res), o.facts, []fact{
		{"solve_seconds", "", res.SolveTime.Seconds()},
		{"setup_seconds", "", (j.elapsed - res.SolveTime).Seconds()},
		{"", "time", fmt.Sprintf("%.3g s on %s kernels", j.elapsed.Seconds(), res.Kernel)},
		{"", "wrote", written},
	})
	warnings := []string{o.interruption, res.Warning}
	if o.interruption == "" && res.Status == lsq.Cancelled {
		warnings = []string{fmt.Sprintf("interrupted after %d iterations; %s holds the best result so far", res.Iterations, j.output)}
	}
	warnings = append(warnings, o.warnings...)
	if !o.mayClip {
		warnings = append(warnings, lossAt(j.output, o.result).warning(j.output))
	}
	return append(facts, j.warn(warnings)...), nil
}

// warn prints each distinct warning on a line of its own, and returns them for the report.
func (j *job) warn(warnings []string) []fact {
	var distinct []string
	for _, w := range warnings {
		if w != "" && !slices.Contains(distinct, w) {
			j.cmd.PrintErrln("cauchy: warning:", about(j.subject, w))
			distinct = append(distinct, w)
		}
	}
	if distinct == nil {
		return nil
	}
	return []fact{{"warning", "", strings.Join(distinct, "; ")}, {"warnings", "", distinct}}
}

// about prefixes a message with its subject, unless either is empty.
func about(subject, message string) string {
	if subject == "" || message == "" {
		return message
	}
	return subject + ": " + message
}

// measures are left out of a result that made no product, where zeros would pass for a perfect fit.
func measures(res lsq.Result) []fact {
	if res.Products == 0 {
		return nil
	}
	return []fact{{"objective", "", finite(res.Objective)}, {"optimality", "", finite(res.Optimality)}, {"products", "", res.Products}}
}

// columnsFor puts up to three panels in a row, and more in pairs.
func columnsFor(panels int) int {
	if panels <= 3 {
		return panels
	}
	return 2
}
