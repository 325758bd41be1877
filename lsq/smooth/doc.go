// Package smooth adds the gradient methods that gonum's optimize lacks, for
// any smooth function. Pass them to [optimize.Minimize]; their zero values work.
//
// [Exact] is a line search for gonum's own methods. [FixedStep], [Momentum],
// [Nesterov], [BarzilaiBorwein], [AdaGrad], [RMSProp], [Adam] and [Perturbed]
// are methods. Like gonum's, they need the problem's Grad, serve one run at a
// time, count the start as the first major iteration, and stop once no element
// of the gradient reaches 1e-12.
//
// [LeastSquares] turns an lsq.Problem into an [optimize.Problem], and
// [Classify] says whether a point is a minimum.
package smooth
