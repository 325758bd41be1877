// Package regularize states what is known about x and about the noise.
//
// A constraint goes in [lsq.Problem]: [NonNegative], [Box] and [Bounds] limit
// each unknown, [Hyperplane] and [Equality] impose linear equations, [Simplex]
// and [Ball] limit a sum or a norm, and [Projection] takes any other convex set.
// Each projects in the metric of a diagonal preconditioner, so preconditioning
// does not move the constrained minimum.
//
// So do the penalties [Tikhonov], [L1], [TotalVariation], [Proximal] and
// [Denoiser], in any mix, and the misfits [Huber] and [Poisson]. [Tune] chooses
// a penalty's weight from the data.
//
// A stopping rule goes in [lsq.Settings]: [Discrepancy] ends the iteration once
// the data are fitted to within their noise, and [Whiteness] does so with no
// noise level given. [EstimateNoise] measures that level.
//
// [Uncertainty] says how sure each element of the answer is.
package regularize
