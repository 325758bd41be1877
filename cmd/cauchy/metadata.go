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
	if m.FullScale > 0 {
		facts = append(facts, fact{"full_scale", "full scale", m.FullScale})
	}
	if len(m.Header) > 0 {
		summary := fmt.Sprintf("%d cards", len(m.Header))
		if slices.ContainsFunc(m.Header, func(card string) bool { return keyword(card) == "CRVAL1" }) {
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

func keyword(card string) string { return strings.TrimSpace(card[:min(len(card), 8)]) }

// withHistory returns the metadata for new values, whose making the lines record in a FITS header.
func withHistory(m *formats.Metadata, lines ...string) *formats.Metadata {
	const room = 72 // after the keyword
	changed := *cmp.Or(m, &formats.Metadata{})
	changed.Header = slices.DeleteFunc(slices.Clone(changed.Header), func(card string) bool {
		return slices.Contains([]string{"DATAMIN", "DATAMAX", "DATASUM", "CHECKSUM"}, keyword(card))
	})
	printable := func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}
	for _, line := range lines {
		for line = strings.Map(printable, line); line != ""; {
			end := min(len(line), room)
			if space := strings.LastIndexByte(line[:end], ' '); end < len(line) && space > 0 {
				end = space
			}
			changed.Header = append(changed.Header, fmt.Sprintf("HISTORY %-*s", room, line[:end]))
			line = strings.TrimSpace(line[end:])
		}
	}
	return &changed
}
