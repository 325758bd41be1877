package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
)

// metadataFacts describes what a file says about its values.
func metadataFacts(m *formats.Metadata) (facts []fact) {
	if m == nil {
		return nil
	}
	facts = axesFacts(hyperstack{axes: m.Axes})
	if m.AxesErr != nil {
		facts = append(facts, fact{"axes_error", "axes", m.AxesErr.Error()})
	}
	facts = append(facts, opticsFacts(m)...)
	if m.DPI != [2]float64{} {
		facts = append(facts, fact{"dpi", "", m.DPI}, fact{"", "dots per inch", fmt.Sprintf("%.6g × %.6g", m.DPI[0], m.DPI[1])})
	}
	if m.FullScale > 0 {
		facts = append(facts, fact{"full_scale", "full scale", m.FullScale})
	}
	if len(m.Header) > 0 {
		summary := fmt.Sprintf("%d cards", len(m.Header))
		if slices.ContainsFunc(m.Header, func(card string) bool { return strings.HasPrefix(card, "CRVAL1") }) {
			summary += ", with a WCS"
		}
		facts = append(facts, fact{"header", "", m.Header}, fact{"", "header", summary + "; --json lists them"})
	}
	if len(m.EXIF) > 0 {
		facts = append(facts, fact{"exif_bytes", "EXIF, bytes", len(m.EXIF)})
	}
	if len(m.ICC) > 0 {
		facts = append(facts, fact{"icc_bytes", "ICC profile, bytes", len(m.ICC)})
	}
	return facts
}

// opticsFacts describes a microscope's channels and objective.
func opticsFacts(m *formats.Metadata) (facts []fact) {
	var names, described []string
	var emission []float64
	for _, c := range m.Channels {
		text := c.Name
		if c.Emission > 0 {
			text = strings.TrimSpace(fmt.Sprintf("%s %.4g nm", c.Name, c.Emission*1e9))
		}
		names, emission, described = append(names, c.Name), append(emission, c.Emission), append(described, text)
	}
	if strings.Join(described, "") != "" {
		facts = []fact{{"channel_names", "", names}, {"emission", "", emission}, {"", "channel names", described}}
	}
	if m.Aperture > 0 {
		facts = append(facts, fact{"aperture", "numerical aperture", m.Aperture})
	}
	return facts
}

// axesFacts names the axes, and gives those steps that are known.
func axesFacts(h hyperstack) []fact {
	if h.letters() == "" {
		return nil
	}
	var steps []float64
	var known []string
	for _, a := range h.axes {
		switch steps = append(steps, a.Step); {
		case a.Step > 0 && a.Name == 'T':
			known = append(known, fmt.Sprintf("T %.6g s", a.Step))
		case a.Step > 0:
			known = append(known, fmt.Sprintf("%c %.6g µm", a.Name, a.Step*1e6))
		}
	}
	facts := []fact{{"axes", "", h.letters()}, {"axis_sizes", "", h.sizes()}, {"", "axes", h.letters() + ", " + formatShape(h.sizes())}}
	if known != nil {
		facts = append(facts, fact{"axis_steps", "", steps}, fact{"", "steps", known})
	}
	return facts
}

// withHistory returns the metadata with lines that a FITS header keeps as HISTORY cards.
func withHistory(m *formats.Metadata, lines []string) *formats.Metadata {
	changed := *cmp.Or(m, new(formats.Metadata))
	changed.Header = slices.Clone(changed.Header)
	for _, line := range lines {
		changed.Header = append(changed.Header, "HISTORY "+strings.ReplaceAll(line, "×", "x"))
	}
	return &changed
}
