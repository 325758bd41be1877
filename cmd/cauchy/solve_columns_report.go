package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
)

// mostColumnsListed bounds the summary's lines and the warnings. The JSON has every column.
const mostColumnsListed = 10

// worstFirst orders the statuses, since that of several solves is their worst.
var worstFirst = []lsq.Status{lsq.Failed, lsq.Cancelled, lsq.IterationLimit, lsq.Stalled, lsq.NoiseLevel, lsq.Converged}

func (c column) severity() int {
	if c.err != nil {
		return 0
	}
	return slices.Index(worstFirst, c.Status)
}

// reportColumns describes the solves as a whole and one by one. The result holds blank where there was none.
func (f *solveTask) reportColumns(j *job, columns []column, blank string) outcome {
	objects := make([]map[string]any, len(columns))
	for k, c := range columns {
		objects[k] = jsonObject(f.columnFacts(j, c))
	}
	// The columns are begun in order.
	begun := columns
	if k := slices.IndexFunc(columns, func(c column) bool { return !c.begun }); k >= 0 {
		begun = columns[:k]
	}
	o := outcome{solve: total(begun)}
	o.facts = []fact{j.preconditionerFact(o.solve), {"columns", "", objects}, {"", "right-hand sides", len(columns)}}
	if f.prior != nil {
		o.facts = append(o.facts, fact{"prior", "prior", f.prior.name})
	}
	o.facts = append(o.facts, f.columnLines(begun)...)

	var warnings, failures []string
	for k, c := range begun {
		switch {
		case c.err != nil:
			failures = append(failures, fmt.Sprintf("column %d: %v", k, c.err))
		case c.Status == lsq.Cancelled:
			o.interruption = fmt.Sprintf("interrupted after %d iterations of column %d; %s holds its best result so far, and the columns before it", c.Iterations, k, j.output)
		case c.Warning != "":
			warnings = append(warnings, fmt.Sprintf("column %d: %s", k, c.Warning))
		}
	}
	o.solve.Warning = firstFew(warnings)
	if len(begun) < len(columns) {
		o.solve.Warning = joinWarnings(fmt.Sprintf("the columns from %d on were not begun, and hold %s", len(begun), blank), o.solve.Warning)
	}
	if failures != nil {
		o.failure = fmt.Errorf("%d of %d right-hand sides failed, and %s holds %s in their place; %s", len(failures), len(columns), j.output, blank, firstFew(failures))
	}
	return o
}

// total takes the solves for one, of the matrix equation A X = B without the columns that failed.
func total(columns []column) lsq.Result {
	worst := slices.MinFunc(columns, func(a, b column) int { return a.severity() - b.severity() })
	sum := lsq.Result{Status: worstFirst[worst.severity()]}
	for _, c := range columns {
		if c.err != nil {
			continue
		}
		sum.Method, sum.Kernel, sum.Preconditioner = c.Method, c.Kernel, cmp.Or(c.Preconditioner, sum.Preconditioner)
		sum.Iterations += c.Iterations
		sum.Products += c.Products
		sum.SolveTime += c.SolveTime
		sum.Objective += c.Objective
		sum.ResidualNorm = math.Hypot(sum.ResidualNorm, c.ResidualNorm)
		sum.Optimality = max(sum.Optimality, c.Optimality)
	}
	return sum
}

// columnFacts have the keys of a single solve's.
func (f *solveTask) columnFacts(j *job, c column) []fact {
	switch {
	case !c.begun:
		return []fact{{"status", "", "not_begun"}}
	case c.err != nil:
		return []fact{{"status", "", lsq.Failed.String()}, {"error", "", c.err.Error()}}
	}
	facts := slices.Concat([]fact{
		{"status", "", c.Status.String()},
		{"method", "", c.Method},
		{"iterations", "", c.Iterations},
		{"residual_norm", "", finite(c.ResidualNorm)},
		j.preconditionerFact(c.Result),
	}, measures(c.Result), f.facts(c.Tuned))
	if c.Warning != "" {
		facts = append(facts, fact{"warning", "", c.Warning})
	}
	return facts
}

// columnLines give the summary a line for each column, or for the worst of many.
func (f *solveTask) columnLines(columns []column) (lines []fact) {
	listed := make([]int, len(columns))
	for k := range listed {
		listed[k] = k
	}
	slices.SortStableFunc(listed, func(a, b int) int { return columns[a].severity() - columns[b].severity() })
	listed = listed[:min(len(listed), mostColumnsListed)]
	slices.Sort(listed)
	for _, k := range listed {
		c, line := columns[k], lsq.Failed.String()
		if c.err == nil {
			line = fmt.Sprintf("%s, %d iterations, residual norm %.6g", inWords(c.Status), c.Iterations, c.ResidualNorm)
			if f.prior != nil {
				line += fmt.Sprintf(", weight %.6g", c.Weight)
			}
		}
		lines = append(lines, fact{"", fmt.Sprintf("column %d", k), line})
	}
	if more := len(columns) - len(listed); more > 0 {
		lines = append(lines, fact{"", "other columns", fmt.Sprintf("%d, with no worse a status; --json lists them all", more)})
	}
	return lines
}

// firstFew joins some messages, and counts the rest.
func firstFew(messages []string) string {
	const most = 3
	if len(messages) > most {
		return fmt.Sprintf("%s; and %d more, which --json lists", strings.Join(messages[:most], "; "), len(messages)-most)
	}
	return strings.Join(messages, "; ")
}
