package content

// Seismic says how an Array was stored as traces.
type Seismic struct{}
