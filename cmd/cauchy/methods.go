package main

import (
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

// methods are the values of --method, for every command.
var methods = append(named[lsq.Method](lsq.Method.Name,
	lsq.SteepestDescent{},
	lsq.Landweber{},
	lsq.SIRT{},
	lsq.BarzilaiBorwein{},
	lsq.Momentum{},
	lsq.Nesterov{},
	lsq.CGLS{},
	lsq.LSQR{},
	lsq.LSMR{},
	lsq.ProjectedCG{},
	lsq.DualNewton{},
	lsq.ISTA{},
	lsq.FISTA{},
	lsq.ProximalGradient{},
	lsq.PrimalDual{},
	lsq.ADMM{},
	lsq.PlugAndPlay{},
	lsq.IRLS{},
	lsq.RichardsonLucy{},
	lsq.RichardsonLucy{Plain: true},
	lsq.SplitGradient{},
	lsq.BlockCoordinate{},
	lsq.Stochastic{},
), choice[lsq.Method]{"richardson-lucy", lsq.RichardsonLucy{}})

// preconditioners are the values of --precond for a command that chooses none itself.
var preconditioners = choices[precond.Preconditioner]{
	{"none", nil},
	{"jacobi", precond.Jacobi{}},
}

// withStep returns the method with the fixed step of --step.
func withStep(method lsq.Method, step float64) (lsq.Method, error) {
	switch method.(type) {
	case lsq.Landweber:
		return lsq.Landweber{Step: step}, nil
	case lsq.ISTA:
		return lsq.ISTA{Step: step}, nil
	}
	return nil, wrongCallf("--step needs --method landweber or ista")
}

// methodsFor returns the methods that support a feature, less those that also need a certain penalty or misfit.
func methodsFor(feature lsq.Feature) choices[lsq.Method] {
	var able choices[lsq.Method]
	for _, method := range methods {
		_, counts := method.value.(lsq.RichardsonLucy)
		special := counts || method.value == lsq.SplitGradient{} || method.value == lsq.PlugAndPlay{} || method.value == lsq.DualNewton{}
		if method.value.Handles()&feature == feature && !special {
			able = append(able, method)
		}
	}
	return able
}

// checkMethod refuses a --method that lacks a feature, which the job needs for some purpose.
func (j *job) checkMethod(feature lsq.Feature, purpose string) error {
	if j.method != nil && j.method.Handles()&feature != feature {
		return wrongCallf("--method %s cannot %s; leave it out or use: %s", j.method.Name(), purpose, methodsFor(feature))
	}
	return nil
}
