// Package nonlinear solves nonlinear least-squares problems, whose Jacobian may
// exist only as an operator.
//
// As in package lsq, a [Problem] says what is minimised, [Settings] say how, and
// [Solve] returns a [Result]. [Uncertainty] gives a fit's standard errors, and
// [TaylorTest] checks a model's Jacobian.
//
// One loop evaluates the model, judges each trial step and decides when to
// stop. A [Method] only proposes steps, and learns how they fared.
package nonlinear
