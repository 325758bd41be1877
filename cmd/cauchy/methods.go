package main

import (
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

// methods are the values of --method, for every command.
var methods = named[lsq.Method](lsq.Method.Name,
	lsq.SteepestDescent{},
	lsq.CGLS{},
	lsq.LSQR{},
	lsq.LSMR{},
)

// preconditioners are the values of --precond.
var preconditioners = choices[precond.Preconditioner]{
	{"jacobi", precond.Jacobi{}},
	{"none", nil},
}

// methodsFor returns the methods that support a feature.
func methodsFor(feature lsq.Feature) choices[lsq.Method] {
	var able choices[lsq.Method]
	for _, method := range methods {
		if method.value.Handles()&feature == feature {
			able = append(able, method)
		}
	}
	return able
}
