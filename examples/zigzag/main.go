// Zigzag draws steepest descent crossing and recrossing a narrow valley, beside
// three ways out: diagonal scaling, momentum and conjugate gradients. It writes
// zigzag.png in the current directory.
package main

import (
	"context"
	"fmt"
	"image/color"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// The valley is ½‖A x‖², with curvature 1 along its floor and kappa across it.
const (
	kappa = 25
	tilt  = 0.16 // The floor's angle, in radians.

	// The start, in the valley's own axes.
	startAlong, startAcross = -9.0, 0.9
)

// at turns a position in the valley's axes into x.
func at(along, across float64) plotter.XY {
	sin, cos := math.Sincos(tilt)
	return plotter.XY{X: cos*along - sin*across, Y: sin*along + cos*across}
}

// A route is one method's way down.
type route struct {
	name     string
	ink      color.Color
	settings lsq.Settings
	path     plotter.XYs
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	root := math.Sqrt(kappa)
	sin, cos := math.Sincos(tilt)
	a, err := operators.Matrix(mat.NewDense(2, 2, []float64{cos, sin, -root * sin, root * cos}))
	if err != nil {
		return err
	}
	rate := (root - 1) / (root + 1)
	heavyBall := lsq.Momentum{Step: (1 - rate) * (1 - rate), Beta: rate * rate}
	routes := []route{
		{name: "Steepest descent", ink: rgb(0xd1, 0x3b, 0x40), settings: lsq.Settings{Method: lsq.SteepestDescent{}}},
		{name: "With diagonal scaling", ink: rgb(0xd9, 0x77, 0x06), settings: lsq.Settings{Method: lsq.SteepestDescent{}, Preconditioner: precond.Jacobi{}}},
		{name: "Momentum, at its best", ink: rgb(0x7c, 0x3a, 0xc4), settings: lsq.Settings{Method: heavyBall}},
		{name: "Conjugate gradients", ink: rgb(0x04, 0x78, 0x57), settings: lsq.Settings{Method: lsq.CGLS{}}},
	}
	for i := range routes {
		if err := routes[i].descend(a); err != nil {
			return err
		}
		fmt.Printf("%-22s %3d steps\n", routes[i].name, len(routes[i].path)-1)
	}
	return save("zigzag.png", routes)
}

// descend records the iterates until the residual has shrunk a millionfold.
func (r *route) descend(a operators.Operator) error {
	// A solve's tolerance is relative to b, so put the start at zero and the minimum at −start.
	start, b := at(startAlong, startAcross), make([]float64, 2)
	if err := a.Apply(b, []float64{-start.X, -start.Y}); err != nil {
		return err
	}
	r.settings.Tolerance = 1e-6
	r.settings.Observer = func(p lsq.Progress) {
		r.path = append(r.path, plotter.XY{X: start.X + p.X[0], Y: start.Y + p.X[1]})
	}
	_, err := lsq.Solve(context.Background(), lsq.Problem{A: a, B: b}, r.settings)
	return err
}

// flow is the curve dx/dt = −∇f, on which each axis decays at its own curvature.
func flow() (curve plotter.XYs) {
	for t := 0.0; t < 8; t += 0.002 + t/20 {
		curve = append(curve, at(startAlong*math.Exp(-t), startAcross*math.Exp(-kappa*t)))
	}
	return curve
}

// contour is the ellipse on which ‖A x‖ equals radius.
func contour(radius float64) plotter.XYs {
	curve := make(plotter.XYs, 361)
	for i := range curve {
		sin, cos := math.Sincos(float64(i) * math.Pi / 180)
		curve[i] = at(radius*cos, radius*sin/math.Sqrt(kappa))
	}
	return curve
}
