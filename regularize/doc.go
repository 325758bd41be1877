// Package regularize states what is known about x and about the noise.
//
// A constraint goes in [lsq.Problem]: [NonNegative], [Box] and [Bounds] limit
// each unknown, [Hyperplane] and [Equality] impose linear equations, [Simplex]
// and [Ball] limit a sum or a norm, and [Projection] takes any other convex set.
// Each projects in the metric of a diagonal preconditioner, so preconditioning
// does not move the constrained minimum.
//
// Penalties go there too, in any mix: [Tikhonov] for small or smooth models; [L1],
// [ElasticNet] and [Compact] for sparse ones; [TotalVariation],
// [Blocky], [TotalGeneralizedVariation] and [SparseGradient] for sharp edges; [Patch] for
// pictures; and [Proximal] and [Denoiser] for your own. So does a misfit: [Huber],
// [Poisson] or [Clipped].
//
// [Tune] and [TuneNonlinear] choose a penalty's weight from the data, by a
// [WeightRule]. The rule [UnknownNoise] also models noise that is not white.
// [Evidence] finds a weight for each axis of a grid.
//
// A stopping rule goes in [lsq.Settings]: [Discrepancy] ends the iteration once
// the data are fitted to within their noise, and [Whiteness] and [Plateau] need no
// noise level. [EstimateNoise] and [EstimateScatteredNoise] measure that level.
//
// [Uncertainty] says how sure each element of the answer is.
package regularize
