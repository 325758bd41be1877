package formats

import (
	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/segy"
)

var seismicFormats = []format{
	{name: "segy", extensions: []string{".sgy", ".segy"}, detect: segy.Detect, read: segy.Read, write: segy.Write},
	{name: "su", extensions: []string{".su"}, detect: segy.DetectSU, read: segy.ReadSU, write: segy.WriteSU},
}

// Seismic describes an Array of traces × samples. Passing it on to [Write] keeps
// the input's headers.
type Seismic struct {
	// Interval is the time between samples in seconds, or 0 if the file does not say.
	Interval float64
	// FileHeader is SEG-Y's text, binary and extended text headers. SU has none.
	FileHeader []byte
	// TraceHeaders has each trace's 240 bytes, and any further headers of that trace.
	TraceHeaders [][]byte
	// LittleEndian is the byte order of the headers.
	LittleEndian bool
}

// A Trace is what a trace's header says, read from the standard's positions.
type Trace struct {
	Inline, Crossline int
	// X and Y are the midpoint's coordinates with their scalar applied, and
	// Offset is the distance from source to receiver, in the file's units.
	X, Y, Offset float64
	// Delay is the time of the first sample in seconds.
	Delay float64
	// Dead says that the trace is marked as dead or as a dummy.
	Dead bool
}

// Trace decodes the header of trace i. It is zero if there is no such header.
func (s *Seismic) Trace(i int) Trace { return Trace(segy.Describe((*content.Seismic)(s), i)) }

// Revive marks trace i as seismic data if it was marked as dead.
func (s *Seismic) Revive(i int) { segy.Revive((*content.Seismic)(s), i) }
