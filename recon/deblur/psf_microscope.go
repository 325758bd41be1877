package deblur

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Microscope is a widefield or confocal fluorescence microscope in the scalar
// model of Gibson and Lanni (1992), with the coverslip that its objective was
// designed for. With the focus moved by z, a point at the depth d gives
//
//	h(r, z) = |∫ J₀(k u r) exp(i k (d √(nₛ² − u²) − z √(nᵢ² − u²))) u du|²
//
// for u from 0 to NA, and k = 2π/λ. A confocal PSF is h at the excitation's
// wavelength, times h at the emission's summed over the pinhole.
// Lengths are in metres.
type Microscope struct {
	NA         float64 // the objective's numerical aperture
	Wavelength float64 // of the emitted light, in vacuum

	// Immersion is the refractive index nᵢ before the objective: 1 for air, 1.33
	// for water. Zero means oil, 1.515.
	Immersion float64

	// Sample is the specimen's index nₛ, and Depth the distance of the point from
	// the coverslip. Together they cause spherical aberration. A zero Sample
	// matches the immersion.
	Sample, Depth float64

	// Pinhole is a confocal pinhole's diameter in Airy units, 1.22 λ/NA at the
	// emitted wavelength. Zero means a widefield microscope.
	Pinhole float64

	// Excitation is a confocal laser's wavelength. Zero means Wavelength.
	Excitation float64
}

const (
	oilIndex   = 1.515
	maxPinhole = 20
	// maxBesselValues keeps lengths in a wrong unit from exhausting memory.
	maxBesselValues = 1 << 25
)

// withDefaults checks the optics and the voxel, and fills in the zero values.
func (m Microscope) withDefaults(axes int, dz, dxy float64) (Microscope, error) {
	m.Immersion = cmp.Or(m.Immersion, oilIndex)
	m.Sample, m.Excitation = cmp.Or(m.Sample, m.Immersion), cmp.Or(m.Excitation, m.Wavelength)
	isLight := func(wavelength float64) bool { return wavelength >= 100e-9 && wavelength <= 20e-6 }
	switch {
	case axes != 2 && axes != 3:
		return m, fmt.Errorf("deblur: a microscope's PSF has 2 or 3 axes, not %d", axes)
	case !(m.Immersion >= 1 && m.Immersion <= 3 && m.Sample >= 1 && m.Sample <= 3):
		return m, fmt.Errorf("deblur: the refractive indices must be from 1 to 3, not %v and %v", m.Immersion, m.Sample)
	case !(m.NA >= 0.001 && m.NA < m.Immersion):
		return m, fmt.Errorf("deblur: the numerical aperture must be positive and below the immersion's index, %v, not %v", m.Immersion, m.NA)
	case !isLight(m.Wavelength) || !isLight(m.Excitation):
		return m, fmt.Errorf("deblur: the wavelengths must be from 100 nm to 20 µm, not %g m and %g m", m.Wavelength, m.Excitation)
	case !(m.Depth >= 0 && m.Depth <= 2000*m.Wavelength):
		return m, fmt.Errorf("deblur: the depth must be from 0 to 2000 wavelengths, not %g m", m.Depth)
	case !(m.Pinhole >= 0 && m.Pinhole <= maxPinhole):
		return m, fmt.Errorf("deblur: the pinhole must be from 0 to %d Airy units, not %v", maxPinhole, m.Pinhole)
	case !(dxy > 0 && vec.Finite(dxy)) || axes == 3 && !(dz > 0 && vec.Finite(dz)):
		return m, fmt.Errorf("deblur: the voxel's sides must be positive, not %g m deep and %g m wide", dz, dxy)
	}
	if m.Sample == m.Immersion {
		m.Depth = 0 // It only moves the focus.
	}
	return m, nil
}

// airyRadius and axialRadius are the distances from the focus to the first minima.
func (m Microscope) airyRadius() float64 { return 0.61 * m.Wavelength / m.NA }
func (m Microscope) axialRadius() float64 {
	return m.Wavelength / (m.Immersion - math.Sqrt(m.Immersion*m.Immersion-m.NA*m.NA))
}

// caustic returns the range of z over which the rays from the point come to a focus.
func (m Microscope) caustic() (from, to float64) {
	u := min(m.NA, 0.98*m.Sample) // Rays nearer the critical angle spread too thinly to count.
	paraxial := m.Depth * m.Immersion / m.Sample
	marginal := m.Depth * math.Sqrt((m.Immersion*m.Immersion-u*u)/(m.Sample*m.Sample-u*u))
	return min(paraxial, marginal), max(paraxial, marginal)
}

// Support returns a shape for the PSF of an image with voxels dz deep and dxy wide.
// A widefield PSF has no end, so it gets the image's size, up to 65 × 129 × 129.
func (m Microscope) Support(image []int, dz, dxy float64) ([]int, error) {
	m, err := m.withDefaults(len(image), dz, dxy)
	if err != nil {
		return nil, err
	}
	from, to := m.caustic()
	shape := make([]int, len(image))
	for axis, n := range image {
		core, tail, most := 4*m.airyRadius()/dxy, m.Pinhole*m.airyRadius()/dxy, 64.0
		if axis < len(image)-2 {
			core, tail, most = 2*m.axialRadius()/dz, ((2+m.Pinhole)*m.axialRadius()+(to-from)/2)/dz, 32
		}
		if m.Pinhole > 0 {
			most = min(most, core+tail)
		} else if len(image) == 2 {
			most = min(most, 4*core)
		}
		shape[axis] = 2*int(math.Ceil(min(max(core, min(float64(n/2), most)), maxPSFValues))) + 1
	}
	return shape, nil
}

// PSF returns the microscope's PSF, with the given planes, rows and columns, for
// voxels dz deep and dxy wide. It is integrated over each pixel, its middle plane
// is the best focus, and later planes lie deeper in the specimen. A shape of two
// axes gives that plane alone.
func (m Microscope) PSF(shape []int, dz, dxy float64) (PSF, error) {
	m, err := m.withDefaults(len(shape), dz, dxy)
	if err != nil {
		return PSF{}, err
	}
	count := 1.0
	for _, n := range shape {
		count *= float64(max(n, 0))
	}
	if count == 0 || count > maxPSFValues {
		return PSF{}, fmt.Errorf("deblur: a PSF must have from 1 to %d values, not the shape %v; are the voxel's units right?", maxPSFValues, shape)
	}
	rows, cols := shape[len(shape)-2], shape[len(shape)-1]
	z := slices.Repeat([]float64{m.bestFocus()}, size(shape)/(rows*cols))
	for plane := range z {
		if plane != len(z)/2 {
			z[plane] += float64(plane-len(z)/2) * dz
		}
	}
	profiles, err := m.profiles(z, dxy*math.Hypot(float64(rows/2+1), float64(cols/2+1)))
	if err != nil {
		return PSF{}, err
	}
	bandwidth := 2 * m.NA / m.Wavelength
	if m.Pinhole > 0 {
		bandwidth += 2 * m.NA / m.Excitation
	}
	rule, data := pixelRule(bandwidth*dxy), make([]float64, size(shape))
	pool.Do(len(z), func(part pool.Part) {
		profile, plane := profiles[part.Index], data[part.Index*rows*cols:][:rows*cols]
		quadrant := make([]float64, (rows/2+1)*(cols/2+1))
		for i := range quadrant {
			y, x := i/(cols/2+1), i%(cols/2+1)
			quadrant[i] = rule.overPixel(float64(y), float64(x), func(r float64) float64 { return profile.at(r * dxy) })
		}
		for i := range plane {
			y, x := i/cols-rows/2, i%cols-cols/2
			plane[i] = max(quadrant[max(y, -y)*(cols/2+1)+max(x, -x)], 0)
		}
	})
	floats.Scale(1/floats.Sum(data), data)
	return PSF{Shape: slices.Clone(shape), Data: data}, nil
}

// bestFocus returns the z at which the point is brightest.
func (m Microscope) bestFocus() (best float64) {
	if m.Depth == 0 {
		return 0
	}
	from, to := m.caustic()
	from, to = from-m.axialRadius(), to+m.axialRadius()
	wavelengths := []float64{m.Wavelength}
	if m.Pinhole > 0 {
		wavelengths = append(wavelengths, m.Excitation)
	}
	rule := m.pupilRule(slices.Min(wavelengths), 0, max(-from, to))
	step := m.axialRadius() / 4
	for range 3 {
		brightest := 0.0
		for z := from; z <= to; z += step {
			brightness := 1.0
			for _, wavelength := range wavelengths {
				var field complex128
				for j, u := range rule.nodes {
					field += m.pupil(wavelength, u, z) * complex(u*rule.weights[j], 0)
				}
				brightness *= cmplx.Abs(field)
			}
			if brightness > brightest {
				best, brightest = z, brightness
			}
		}
		from, to, step = best-step, best+step, step/8
	}
	return best
}

// pupil returns the field of the ray with n sin θ = u. Beyond the critical angle it is evanescent.
func (m Microscope) pupil(wavelength, u, z float64) complex128 {
	path := complex(m.Depth, 0)*cmplx.Sqrt(complex(m.Sample*m.Sample-u*u, 0)) - complex(z*math.Sqrt(m.Immersion*m.Immersion-u*u), 0)
	return cmplx.Exp(complex(0, 2*math.Pi/wavelength) * path)
}

// pupilRule integrates over u for points up to r from the axis and z from the
// coverslip. Its substitutions smooth the square roots at the critical angle.
func (m Microscope) pupilRule(wavelength, r, z float64) quadrature {
	sag := m.Wavelength / m.axialRadius()
	cycles := (m.NA*r + sag*z + min(m.NA, m.Sample)*m.Depth) / wavelength
	n, edge := 24+int(min(4*cycles, maxBesselValues>>8)), min(m.NA, m.Sample)
	rule := gaussLegendre(n, 0, math.Pi/2)
	for j, t := range rule.nodes {
		rule.nodes[j], rule.weights[j] = edge*math.Sin(t), edge*math.Cos(t)*rule.weights[j]
	}
	if beyond := m.NA - edge; beyond > 0 {
		outer := gaussLegendre(n, 0, 1)
		for j, t := range outer.nodes {
			rule.nodes, rule.weights = append(rule.nodes, edge+beyond*t*t), append(rule.weights, 2*beyond*t*outer.weights[j])
		}
	}
	return rule
}

// profiles returns the PSF in each plane, out to a radius.
func (m Microscope) profiles(z []float64, radius float64) ([]radialTable, error) {
	pinhole := m.Pinhole * m.airyRadius()
	emission, err := m.intensities(m.Wavelength, z, radius+1.5*pinhole+m.airyRadius())
	if err != nil || m.Pinhole == 0 {
		return emission, err
	}
	profiles, err := m.intensities(m.Excitation, z, radius)
	if err != nil {
		return nil, err
	}
	rings, spokes := gaussLegendre(4+int(4*m.Pinhole), 0, pinhole), 6+int(6*m.Pinhole)
	pool.Do(len(z), func(part pool.Part) {
		profile := profiles[part.Index]
		for i := range profile.values {
			r, detected := float64(i)*profile.step, 0.0
			for spoke := range spokes {
				cos := math.Cos(math.Pi * (float64(spoke) + 0.5) / float64(spokes))
				for j, s := range rings.nodes {
					detected += rings.weights[j] / pinhole * s / pinhole * emission[part.Index].at(math.Sqrt(r*r+s*s-2*r*s*cos))
				}
			}
			profile.values[i] *= detected
		}
	})
	return profiles, nil
}

// intensities returns h in each plane. As in Li, Xue and Blu (2017), all planes
// share one table of Bessel functions, which makes the integrals a matrix product.
func (m Microscope) intensities(wavelength float64, z []float64, radius float64) ([]radialTable, error) {
	step := wavelength / m.NA / 32 // 16 samples in the finest fringe
	rule := m.pupilRule(wavelength, radius, max(-z[0], z[len(z)-1]))
	if (radius/step+float64(2*len(z)))*float64(len(rule.nodes)) > maxBesselValues {
		return nil, fmt.Errorf("deblur: the PSF would reach %.3g wavelengths sideways and %.3g in depth, too many to compute; are the voxel's units right?",
			radius/wavelength, (z[len(z)-1]-z[0])/2/wavelength)
	}
	radii := int(radius/step) + 4
	bessel, pupils := mat.NewDense(len(rule.nodes), radii, nil), mat.NewDense(2*len(z), len(rule.nodes), nil)
	pool.Do(len(rule.nodes), func(part pool.Part) {
		j, u := part.Index, rule.nodes[part.Index]
		for i := range radii {
			bessel.Set(j, i, math.J0(2*math.Pi/wavelength*u*float64(i)*step))
		}
		for plane := range z {
			field := m.pupil(wavelength, u, z[plane]) * complex(u*rule.weights[j], 0)
			pupils.Set(2*plane, j, real(field))
			pupils.Set(2*plane+1, j, imag(field))
		}
	})
	var fields mat.Dense
	fields.Mul(pupils, bessel)
	tables := make([]radialTable, len(z))
	for plane := range tables {
		re, im := fields.RawRowView(2*plane), fields.RawRowView(2*plane+1)
		for i := range re {
			re[i] = re[i]*re[i] + im[i]*im[i]
		}
		tables[plane] = radialTable{step, re}
	}
	return tables, nil
}

// A radialTable holds an even function at multiples of a step.
type radialTable struct {
	step   float64
	values []float64
}

// at interpolates by a cubic through four values.
func (t radialTable) at(r float64) float64 {
	i := int(r / t.step)
	f, v := r/t.step-float64(i), t.values
	return (f-1)*(f-2)*(3*(f+1)*v[i]-f*v[max(i-1, 1-i)])/6 + f*(f+1)*((f-1)*v[i+2]-3*(f-2)*v[i+1])/6
}
