package main

import (
	"context"
	"fmt"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// fileDiagnosis says how hard a file's matrix is to solve with, if it holds one.
func fileDiagnosis(ctx context.Context, file *formats.File) []fact {
	if file.Picture != nil || file.Seismic != nil || file.Array != nil && len(file.Array.Shape) != 2 {
		return nil
	}
	whole, err := fileShare(file, alone)
	if err != nil {
		return noDiagnosis(err)
	}
	return diagnosisFacts(ctx, whole.a)
}

func noDiagnosis(err error) []fact { return []fact{{"warning", "no diagnosis", err.Error()}} }

func diagnosisFacts(ctx context.Context, a operators.Operator) []fact {
	d, err := lsq.Diagnose(ctx, lsq.Problem{A: a})
	if err != nil {
		return noDiagnosis(err)
	}
	atLeast, atMost := "", ""
	if d.Plain.LowerBound {
		atLeast, atMost = "at least ", "at most "
	}
	return []fact{
		{"sigma_max", "largest singular value", d.Largest},
		{"sigma_min", "", d.Smallest},
		{"condition", "", d.Plain.Condition},
		{"condition_is_lower_bound", "", d.Plain.LowerBound},
		{"sd_iterations_per_digit", "", d.Plain.DescentPerDigit},
		{"cg_iterations_per_digit", "", d.Plain.CGPerDigit},
		{"scaled_condition", "", d.Scaled.Condition},
		{"scaled_condition_is_lower_bound", "", d.Scaled.LowerBound},
		{"", "smallest singular value", fmt.Sprintf("%s%.4g", atMost, d.Smallest)},
		{"", "condition number κ(A)", fmt.Sprintf("%s%.4g", atLeast, d.Plain.Condition)},
		{"", "iterations a digit", fmt.Sprintf("%s%.0f for steepest descent, %.0f for CG", atLeast, d.Plain.DescentPerDigit, d.Plain.CGPerDigit)},
		{"max_step", "largest stable fixed step", d.MaxStep},
		{"", "with --precond jacobi", scalingGain(d)},
	}
}

func scalingGain(d lsq.Diagnosis) string {
	condition := fmt.Sprintf("κ(A) %.4g", d.Scaled.Condition)
	if d.Scaled.LowerBound {
		condition = fmt.Sprintf("κ(A) at least %.4g", d.Scaled.Condition)
	}
	switch gain := d.Plain.Condition / d.Scaled.Condition; {
	case gain > 1.2:
		return fmt.Sprintf("%s: CG about %.3g times faster, steepest descent %.3g times", condition, gain, gain*gain)
	case d.Plain.LowerBound:
		return condition + ": no gain seen, though a lower bound can hide one"
	}
	return condition + ": no gain"
}
