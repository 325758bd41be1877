// Package lsq solves linear least-squares problems by iteration.
//
// A [Problem] says what is minimised, [Settings] say how, and [Solve] returns a
// [Result]. The zero Settings pick a method that suits the problem and, if a
// least-squares solve proves slow, a preconditioner. [Diagnose] says why one is
// slow, and a [Continuation] is a solve whose weights change as it runs.
//
// One loop owns validation, stopping, cancellation, history and failure. A
// [Method] is only its state and its step, written against a [System], and
// users can add their own.
package lsq
