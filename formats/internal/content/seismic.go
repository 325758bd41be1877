package content

// Seismic says how an Array was stored as traces.
type Seismic struct {
	Interval     float64
	FileHeader   []byte
	TraceHeaders [][]byte
	LittleEndian bool
}
