// Package deblur restores signals, pictures and volumes that a
// point-spread function has blurred.
//
// [Restore] needs only an [Image] and a [PSF], measured or made by [Gaussian],
// [Disk] or [Motion]. A photograph needs no PSF: the zero one is found by
// [EstimatePSF]. Restore measures the noise and weighs its [Prior] itself. By
// default it assumes nothing about the scene outside the frame but solves for
// that too, so the borders do not ring.
//
// A scientific picture takes another path than a photograph. If its noise is that of
// counted photons, or it shows stars, each pixel is weighted by its own noise, outliers
// are left out, and points are fitted apart from extended light, so that they keep their flux.
package deblur

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// A Prior is what is assumed of the sharp image. Each keeps it non-negative,
// unless the data are signed.
type Prior string

const (
	// PriorTV is total variation: smooth regions with sharp edges, which the
	// channels share. A photograph then gets [regularize.Patch.Polish], unless
	// a Tolerance asks for the minimum itself.
	PriorTV Prior = "tv"

	// PriorPatch assumes that small patches recur. It is slower than PriorTV,
	// from which it starts, and gives the best photographs.
	PriorPatch Prior = "patch"

	// PriorNone fits the data down to the noise level and no further, by
	// steepest descent or any other method.
	PriorNone Prior = "none"
)

// Options adjusts a restoration. The zero value works.
type Options struct {
	// Prior, if empty, is PriorTV, or PriorNone if Settings need that.
	Prior Prior

	// Strength scales the prior's automatic weight: more is smoother. Zero means 1.
	Strength float64

	// RefinePSF takes the PSF for a guess, and improves it from the picture first.
	RefinePSF bool

	// EstimatedPSF says that the PSF comes from [EstimatePSF] or its like, so that the image is a
	// photograph and the PSF a little wrong. The result is then the one that a zero PSF gives.
	EstimatedPSF bool

	// Boundary says what lies outside the frame. It is unknown by default.
	Boundary operators.Boundary

	// PSFGrid, unless nil, lets the blur vary over a picture, which it cuts into so many rows and
	// columns of equal regions. The PSF then has four axes, those two first, and holds the blur at
	// each region's centre; between them it is blended as by [operators.VaryingConvolution].
	// A zero PSF has each region's estimated, and RefinePSF may start from a grid or from one PSF.
	PSFGrid []int

	// Noise is the standard deviation of one value of the image. Zero has it
	// estimated, and a negative value has the data fitted as if they were exact.
	Noise float64

	// NoiseModel and Scene, if empty, are chosen from the image.
	NoiseModel NoiseModel
	Scene      Scene

	// Gain is the value that one detected photon adds, and implies NoisePhoton. Zero has it estimated.
	Gain float64

	// ReadNoise is the standard deviation of a value that has no light, and Background
	// the constant level under the scene, both in the image's units. Nil has them estimated.
	ReadNoise, Background *float64

	// Settings steer the solver, with a default of 1000 iterations. Start must
	// be nil. A Preconditioner, a Method other than ADMM, or a Stop in place of
	// the one at the noise level needs PriorNone. With the other priors, the
	// limit and the tolerance hold for each tile, a zero Tolerance is chosen to
	// suit the noise, the Observer's figures are renewed every few iterations, and
	// neither it nor History gets an X or an Objective.
	// The rounds of a search for points count as iterations, but no limit cuts them short.
	// A Checkpoint of theirs resumes only with the same limit and tolerance.
	Settings lsq.Settings
}

const (
	defaultIterations = 1000
	maxStrength       = 1e6
)

// A Result is a restored image and an account of the solve.
type Result struct {
	// Image has the shape, channels, units and gamma of the input, and nothing missing.
	Image Image

	// Noise is the level that was given or estimated, with any grain, or 0 if none was used.
	Noise float64

	// Gamma is the one that was given or chosen. The weight and the residuals are in units of its light.
	Gamma float64

	// Weight is the λ of ½‖W(A x − b)‖² + λ·TV(x), or 0 if there is no such term. For
	// a scientific picture W is the typical noise over each pixel's, and otherwise 1.
	// With a polish or PriorPatch, it is that of the stage before them.
	Weight float64

	// NoiseModel and Scene are those that were given or chosen. Where channels differ,
	// they are NoisePhoton and SceneBoth.
	NoiseModel NoiseModel
	Scene      Scene

	// Estimate is nil if the PSF was used as it was given. Its warning is in Solve's too.
	Estimate *Estimate

	// Measured is nil for an extended scene with white noise, such as a photograph.
	Measured *Measurement

	// Solve is the solver's report. Only with PriorNone does it have an X, which
	// holds one channel after another, each with any margin outside the frame.
	// With the others, Iterations, Products and Optimality are the largest of any
	// tile, and Objective is the sum of the tiles', each by its share of the image
	// and before any polish.
	Solve lsq.Result
}

// A problem is Restore's arguments, checked and with the defaults filled in.
type problem struct {
	Options
	levels
	image *Image
	psf   PSF
	unit  float64  // of the values in tiles and samples
	blurs sync.Map // operators, by their shape and boundary

	varying *psfGrid // nil if psf holds for the whole image

	weights []float64 // of the pixels of an exposure, about 1; nil for a photograph
}

// Restore undoes the blur of an image, and changes neither argument. If ctx ends
// first, it returns the best image so far, with the status [lsq.Cancelled].
//
// The zero PSF is estimated from a photograph, by [EstimatePSF]. If that finds no blur, and
// nothing is missing, the picture comes back as it is.
func Restore(ctx context.Context, blurred Image, psf PSF, options Options) (Result, error) {
	if psf.isZero() || options.RefinePSF {
		return restoreBlind(ctx, blurred, psf, options)
	}
	p, err := newProblem(&blurred, psf, options)
	if err != nil {
		return Result{}, err
	}
	given := p.image.Gamma
	res, err := p.restore(ctx)
	if err == nil {
		res.Image.encode(p.image.Gamma)
		res.Gamma, res.Image.Gamma = cmp.Or(p.image.Gamma, 1), given
	}
	return res, err
}

func (p *problem) restore(ctx context.Context) (res Result, err error) {
	switch e, failure := p.route(ctx); {
	case failure != nil:
		return Result{}, failure
	case e != nil:
		return p.restoreExposures(ctx, e)
	case p.Prior == PriorNone:
		res, err = p.descend(ctx)
	default:
		res, err = p.restoreTiles(ctx)
	}
	if err == nil {
		res.NoiseModel, res.Scene = NoiseWhite, SceneExtended
	}
	return res, err
}

func newProblem(image *Image, psf PSF, options Options) (p *problem, err error) {
	if err := cmp.Or(options.Check(), image.check()); err != nil {
		return nil, err
	}
	p = &problem{Options: options, image: image}
	if options.EstimatedPSF && !options.demandsExposure() {
		p.Scene, p.NoiseModel = SceneExtended, NoiseWhite
	}
	if err = p.setPSF(psf); err != nil {
		return nil, err
	}
	if p.levels, err = image.levels(); err != nil {
		return nil, err
	}
	p.unit = p.levels.unit()
	p.Prior, p.Strength = options.prior(), cmp.Or(p.Strength, 1)
	p.Settings.MaxIterations = cmp.Or(p.Settings.MaxIterations, defaultIterations)
	return p, nil
}

// Check returns the error that [Restore] would give for these options, whatever the image.
func (o Options) Check() error {
	if err := cmp.Or(o.checkPhysics(), o.checkGrid()); err != nil {
		return err
	}
	prior, s := o.prior(), o.Settings
	switch {
	case prior != PriorTV && prior != PriorPatch && prior != PriorNone:
		return fmt.Errorf("deblur: unknown prior %q; the choices are: %s, %s, %s", prior, PriorTV, PriorPatch, PriorNone)
	case o.Boundary < operators.BoundaryUnknown || o.Boundary > operators.BoundaryZero:
		return fmt.Errorf("deblur: there is no %v", o.Boundary)
	case !vec.Finite(o.Noise):
		return fmt.Errorf("deblur: the noise level is %v", o.Noise)
	case o.Strength != 0 && !(o.Strength >= 1/maxStrength && o.Strength <= maxStrength):
		return fmt.Errorf("deblur: the strength must be from %g to %g, not %v", 1/maxStrength, maxStrength, o.Strength)
	case o.Strength != 0 && prior == PriorNone:
		return errors.New("deblur: the prior none has no weight for a strength to scale; a higher noise level makes it smoother")
	case s.Start != nil:
		return errors.New("deblur: Settings.Start must be nil: the start is made from the image")
	case s.MaxIterations < 0 || !vec.Finite(s.Tolerance):
		return fmt.Errorf("deblur: the iteration limit is %d and the tolerance %v", s.MaxIterations, s.Tolerance)
	case prior != PriorNone && o.generalSolver() != "":
		return fmt.Errorf("deblur: %s needs the prior none; the prior %s runs admm", o.generalSolver(), prior)
	}
	return nil
}

func (o Options) prior() Prior {
	if o.generalSolver() != "" {
		return cmp.Or(o.Prior, PriorNone)
	}
	return cmp.Or(o.Prior, PriorTV)
}

// generalSolver names a setting that only [lsq.Solve] can follow, if there is one.
func (o Options) generalSolver() string {
	_, splits := o.Settings.Method.(lsq.ADMM)
	switch s := o.Settings; {
	case s.Method != nil && !splits:
		return "the method " + s.Method.Name()
	case s.Preconditioner != nil:
		return "a preconditioner"
	case s.Stop != nil:
		return "a stopping rule"
	}
	return ""
}
