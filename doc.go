// Package cauchy is a toolkit for large inverse problems: recovering x from
// noisy data b ≈ A x, where A may exist only as code.
//
// This package is empty. The toolkit is in those below it:
//
//   - operators describes A: matrices, convolutions, transforms, or your own code.
//   - lsq solves for x. Start with lsq.Solve.
//   - regularize states what is known about x and the noise, and chooses weights.
//   - lsq/nonlinear and lsq/smooth take nonlinear models, and any smooth function.
//   - precond speeds solves up. A slow solve picks from it by itself.
//   - recon has ready-made reconstructions, such as recon/deblur.
//   - formats reads and writes files.
//   - kernels lends its loops and FFT to your operators, and limits the use of the processor.
package cauchy
