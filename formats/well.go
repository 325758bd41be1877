package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A WellLog is what a well says of acoustic impedance, in SI units. A NaN is missing.
type WellLog struct {
	// Depth is measured along the hole, and increases.
	Depth []float64

	// Velocity is that of P waves, or nil if the well has only an impedance curve.
	Velocity []float64

	// Impedance is the file's own curve, or else velocity times density.
	Impedance []float64

	// Curves names those that were used, and Notes says what was assumed or left out.
	Curves, Notes []string

	depthUnit float64 // the file's, in metres
}

// A logKind is a quantity that a curve may hold.
type logKind struct {
	name        string
	mnemonics   []string           // the most trusted first
	units       map[string]float64 // by their plainSpelling, to SI
	least, most float64            // the range of rocks, for the median
}

const metresPerFoot = 0.3048

var (
	depthUnits   = map[string]float64{"m": 1, "km": 1000, "cm": 0.01, "ft": metresPerFoot, ".1in": 0.00254}
	speedUnits   = map[string]float64{"m/s": 1, "km/s": 1000, "ft/s": metresPerFoot, "kft/s": 1000 * metresPerFoot}
	densityUnits = map[string]float64{"kg/m3": 1, "g/cc": 1000}

	slownessLog = logKind{"sonic", strings.Fields("DT DTC DTCO DTP DT4P DTCOMP DT24 DTLN DTLF DTL AC ACL SONIC SON SLOWNESS"),
		map[string]float64{"us/m": 1e-6, "us/ft": 1e-6 / metresPerFoot, "ms/m": 1e-3, "s/km": 1e-3, "s/m": 1}, 1.0 / 8500, 1.0 / 1000}
	velocityLog  = logKind{"velocity", strings.Fields("VP VELP PVEL PWAVE VEL VELOCITY"), speedUnits, 1000, 8500}
	densityLog   = logKind{"density", strings.Fields("RHOB RHOZ DEN DENS DENB ZDEN ZDNC RHO RHO8 RHOM DENSITY"), densityUnits, 1000, 5500}
	impedanceLog = logKind{"impedance", strings.Fields("AI IP ZP PIMP AIMP IMP IMPEDANCE"), impedanceUnits(), 1e6, 4e7}
)

func impedanceUnits() map[string]float64 {
	units := map[string]float64{"kg/m2s": 1, "kg/m2/s": 1, "kg/sm2": 1, "pas/m": 1, "rayl": 1, "kpas/m": 1e3, "mpas/m": 1e6, "mrayl": 1e6}
	for speed, s := range speedUnits {
		for density, d := range densityUnits {
			units[speed+density], units[density+speed] = s*d, s*d
		}
	}
	return units
}

var unitSpellings = strings.NewReplacer(
	"(", "", ")", "", "[", "", "]", "", "*", "", "·", "", "×", "", "^", "", " ", "", "_", "", ".1in", ".1in", ".", "",
	"µ", "u", "μ", "u", "³", "3", "²", "2", "micro", "u", "milli", "m", "seconds", "s", "second", "s", "secs", "s", "sec", "s",
	"metres", "m", "meters", "m", "metre", "m", "meter", "m", "feet", "ft", "foot", "ft", "ft", "ft", "f", "ft",
	"uspf", "us/ft", "gm/", "g/", "gr/", "g/", "cm^3", "cc", "cm³", "cc", "cm3", "cc", "c3", "cc", "k/m3", "kg/m3")

// plainSpelling reduces the many ways to write a unit to one.
func plainSpelling(unit string) string { return unitSpellings.Replace(strings.ToLower(unit)) }

// splitUnit splits "DT (us/ft)" or "DT[us/ft]".
func splitUnit(name string) (mnemonic, unit string) {
	at := strings.IndexAny(name, "([")
	if at < 0 {
		return name, ""
	}
	return strings.TrimSpace(name[:at]), name[at:]
}

// columnsWithUnits is columns, with the cells of any row of units in brackets after the names.
func (f *File) columnsWithUnits() (width int, names []string, err error) {
	if width, names, err = f.columns(); names == nil || len(f.Table.Units) != width {
		return width, names, err
	}
	names = slices.Clone(names)
	for c, unit := range f.Table.Units {
		if _, named := splitUnit(names[c]); named == "" && strings.Trim(unit, "-()[] ") != "" {
			names[c] += " (" + unit + ")"
		}
	}
	return width, names, nil
}

// WellLog takes a LAS file, or a table with such names as "DT (us/ft)", for a well's log.
// Depth is the first column, and the other curves are known by their usual mnemonics.
// Where density is missing it follows from velocity (Gardner, Gardner and Gregory 1974).
func (f *File) WellLog() (*WellLog, error) {
	width, names, err := f.columnsWithUnits()
	if err != nil {
		return nil, err
	}
	if width < 2 || names == nil {
		return nil, errors.New("it is not a well log: a LAS file, or a table of named curves with depth first")
	}
	w := &WellLog{}
	_, unit := splitUnit(names[0])
	if w.depthUnit = depthUnits[plainSpelling(unit)]; w.depthUnit == 0 {
		return nil, fmt.Errorf("the first curve, %s, must be a depth with its unit, m or ft", names[0])
	}
	rows, err := f.rowsByDepth(width)
	if err != nil {
		return nil, err
	}
	column := func(c int) []float64 {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = f.Array.Data[row*width+c]
		}
		return values
	}
	for _, depth := range column(0) {
		w.Depth = append(w.Depth, w.depthUnit*depth)
	}
	if err := w.setCurves(names, column); err != nil {
		return nil, err
	}
	return w, nil
}

// rowsByDepth returns the rows from the top down, without repeats of a depth.
func (f *File) rowsByDepth(width int) ([]int, error) {
	depth := func(row int) float64 { return f.Array.Data[row*width] }
	var rows []int
	for row := range f.Array.Shape[0] {
		if !math.IsNaN(depth(row)) && (rows == nil || depth(row) != depth(rows[len(rows)-1])) {
			rows = append(rows, row)
		}
	}
	if len(rows) < 2 {
		return nil, errors.New("the log has fewer than two depths")
	}
	if depth(rows[0]) > depth(rows[len(rows)-1]) {
		slices.Reverse(rows)
	}
	for i, row := range rows[1:] {
		if depth(row) < depth(rows[i]) {
			return nil, fmt.Errorf("%s: the depth turns back, between %v and %v", f.RowName(max(row, rows[i])), depth(rows[i]), depth(row))
		}
	}
	return rows, nil
}

func (w *WellLog) setCurves(names []string, column func(int) []float64) error {
	slowness, badSonic := w.curve(slownessLog, names, column)
	for _, s := range slowness {
		w.Velocity = append(w.Velocity, 1/s)
	}
	var badVelocity, badImpedance error
	if slowness == nil {
		w.Velocity, badVelocity = w.curve(velocityLog, names, column)
	}
	w.Impedance, badImpedance = w.curve(impedanceLog, names, column)
	if w.Impedance == nil && w.Velocity == nil {
		return cmp.Or(badSonic, badVelocity, badImpedance,
			fmt.Errorf("no sonic (DT), velocity (VP) or impedance (AI) with values is among the curves %s", strings.Join(names, ", ")))
	}
	for _, err := range []error{badSonic, badVelocity, badImpedance} {
		if err != nil {
			w.Notes = append(w.Notes, "a curve was left out: "+err.Error())
		}
	}
	if w.Impedance != nil {
		return nil
	}
	density, err := w.curve(densityLog, names, column)
	if err == nil {
		w.multiply(density)
	}
	return err
}

// curve returns the most trusted curve of a kind that has values, or nil.
func (w *WellLog) curve(kind logKind, names []string, column func(int) []float64) ([]float64, error) {
	for _, c := range kind.candidates(names) {
		values := column(c)
		known := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !(v > 0) })
		if len(known) < 2 {
			continue
		}
		slices.Sort(known)
		median := known[len(known)/2]
		scale, err := kind.scale(names[c], median)
		if err != nil {
			return nil, err
		}
		if _, unit := splitUnit(names[c]); unit == "" {
			w.Notes = append(w.Notes, fmt.Sprintf("%s has no unit, and was given the only one that suits its values", names[c]))
		}
		impossible := 0
		for i := range values {
			if values[i] *= scale; values[i] < kind.least/4 || values[i] > 4*kind.most {
				values[i] = math.NaN()
				impossible++
			}
		}
		if impossible > 0 {
			w.Notes = append(w.Notes, fmt.Sprintf("%d impossible values of %s were taken for missing", impossible, names[c]))
		}
		w.Curves = append(w.Curves, names[c])
		return values, nil
	}
	return nil, nil
}

// candidates returns the columns that have one of the kind's mnemonics, and then those
// that have one with a run's number or a mark of editing, as DT2 and RHOB_ED do.
func (k logKind) candidates(names []string) []int {
	var plain, marked []int
	for _, wanted := range k.mnemonics {
		for c, name := range names[1:] {
			mnemonic, _ := splitUnit(strings.ToUpper(name))
			switch rest, ok := strings.CutPrefix(strings.NewReplacer("_", "", "-", "", " ", "").Replace(mnemonic), wanted); {
			case ok && rest == "":
				plain = append(plain, c+1)
			case ok && slices.Contains(editMarks, strings.TrimRight(rest, ":0123456789")):
				marked = append(marked, c+1)
			}
		}
	}
	return append(plain, marked...)
}

var editMarks = []string{"", "E", "ED", "EDIT", "EDITED", "COR", "CORR", "CAL", "RAW", "FINAL", "LOG", "DESPIKED"}

// scale converts a curve to SI. One without a unit gets the only one that would make it rock.
func (k logKind) scale(name string, median float64) (float64, error) {
	isRock := func(scale float64) bool { return scale*median >= k.least && scale*median <= k.most }
	_, unit := splitUnit(name)
	if unit != "" {
		scale := k.units[plainSpelling(unit)]
		if scale == 0 {
			return 0, fmt.Errorf("the unit of %s is not known as one of %s", name, k.name)
		}
		if !isRock(scale) {
			return 0, fmt.Errorf("%s has a median of %.4g, which is no rock's %s in that unit", name, median, k.name)
		}
		return scale, nil
	}
	var fitting []float64
	for _, scale := range k.units {
		if isRock(scale) && !slices.Contains(fitting, scale) {
			fitting = append(fitting, scale)
		}
	}
	if len(fitting) != 1 {
		return 0, fmt.Errorf("the %s %s has no unit, and its values do not tell which; add it to the file", k.name, name)
	}
	return fitting[0], nil
}

// multiply sets the impedance. Gardner's ρ = a·v^¼ fills the density's gaps, with
// the factor a of the nearest measurements, lest a gap's edge pass for a reflector.
func (w *WellLog) multiply(density []float64) {
	const gardnerFactor, nearest = 310, 50
	var measured []int
	var logFactors []float64
	for i, rho := range density {
		if factor := rho / math.Pow(w.Velocity[i], 0.25); factor > 0 {
			measured, logFactors = append(measured, i), append(logFactors, math.Log(factor))
		}
	}
	meanFactor := func(near []float64) float64 {
		sum := 0.0
		for _, v := range near {
			sum += v
		}
		return math.Exp(sum / float64(len(near)))
	}
	w.Impedance = make([]float64, len(w.Velocity))
	filled := 0
	for i, v := range w.Velocity {
		if density != nil && density[i] > 0 {
			w.Impedance[i] = v * density[i]
			continue
		}
		factor := float64(gardnerFactor)
		if k, _ := slices.BinarySearch(measured, i); measured != nil {
			factor = meanFactor(logFactors[max(k-nearest, 0):min(k+nearest, len(measured))])
		}
		if w.Impedance[i] = v * factor * math.Pow(v, 0.25); v > 0 {
			filled++
		}
	}
	if filled > 0 {
		w.Notes = append(w.Notes, fmt.Sprintf("density is from Gardner's relation at %d of %d depths", filled, filled+len(measured)))
	}
}
