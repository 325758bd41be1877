package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/deblur"
)

var (
	astronomyDemo  = demo{"restore a galaxy and a star cluster, through seeing and cosmic rays", "restored.fits", deblurIterations, demoAstronomy}
	microscopyDemo = demo{"restore filaments and vesicles in a widefield stack", "restored.tif", deblurIterations, demoMicroscopy}
)

func demoAstronomy(j *job, folder string) (outcome, error) {
	const size = 160
	return observation{
		photons: scene.Sky(size), axes: []formats.Axis{{Name: 'Y', Size: size}, {Name: 'X', Size: size}},
		psf: "moffat:4", background: 200, readNoise: 5, cosmicRays: 12,
	}.demonstrate(j, folder)
}

func demoMicroscopy(j *job, folder string) (outcome, error) {
	const planes, size = 16, 64
	return observation{
		photons: scene.Cell(planes, size),
		axes:    []formats.Axis{{Name: 'Z', Size: planes, Step: 200e-9}, {Name: 'Y', Size: size, Step: 80e-9}, {Name: 'X', Size: size, Step: 80e-9}},
		psf:     "widefield:na=1.4,wavelength=520,size=15x41x41", background: 20, readNoise: 2,
	}.demonstrate(j, folder)
}

// An observation is a scene and the instrument that records it.
type observation struct {
	photons               []float64
	axes                  []formats.Axis
	psf                   string // as for --psf
	background, readNoise float64
	cosmicRays            int
}

// demonstrate leaves the recording, the PSF and the truth in the folder, and restores the first
// as "cauchy deblur" does, knowing nothing else.
func (o observation) demonstrate(j *job, folder string) (outcome, error) {
	shape, metadata := hyperstack{axes: o.axes}.shape(), &formats.Metadata{Axes: o.axes}
	image := func(data []float64) deblur.Image { return deblur.Image{Shape: shape, Data: data} }
	source, err := parsePSF(o.psf)
	if err == nil {
		err = source.load()
	}
	if err != nil {
		return outcome{}, err
	}
	psf, err := source.forChannel(image(o.photons), metadata, 0, 1)
	if err != nil {
		return outcome{}, err
	}
	blurred, err := scene.Expose(o.photons, shape, psf.Data, psf.Shape, o.background, o.readNoise)
	if err != nil {
		return outcome{}, err
	}
	recorded := stat.Correlation(blurred, o.photons, nil)
	for ray := range o.cosmicRays {
		blurred[(ray+1)*(ray+7)*7919%len(blurred)] += 100 * o.background
	}
	truth := slices.Clone(o.photons)
	floats.AddConst(o.background, truth)
	extension := filepath.Ext(j.output)
	path := func(name string) string { return filepath.Join(folder, name+extension) }
	for name, array := range map[string]*formats.Array{"truth": {Shape: shape, Data: truth}, "blurred": {Shape: shape, Data: blurred}, "psf": {Shape: psf.Shape, Data: psf.Data}} {
		if err := formats.Write(path(name), &formats.File{Array: array, Metadata: metadata}); err != nil {
			return outcome{}, err
		}
	}

	task := deblurTask{psfs: repeated{o.psf}, source: source}
	out, err := task.run(j, []string{path("blurred")})
	if err != nil {
		return outcome{}, err
	}
	restored := out.result.Array.Data
	correlation := stat.Correlation(restored, truth, nil)
	flux := (floats.Sum(restored) - o.background*float64(len(truth))) / floats.Sum(o.photons)
	out.facts = append(out.facts, fact{"correlation_blurred", "", recorded}, fact{"correlation_restored", "", correlation}, fact{"flux_ratio", "", flux},
		fact{"", "against the truth", fmt.Sprintf("correlation %.2f blurred, %.2f restored, with %.1f%% of the flux", recorded, correlation, 100*flux)})
	out.panels = func() []figure.Panel {
		show := scientificView(image(blurred), image(truth), hyperstack{axes: o.axes}.aspect(), extension == ".fits")
		return []figure.Panel{show("Recorded", image(blurred)), show("Restored", image(restored)), show("Truth", image(truth))}
	}
	return out, nil
}
