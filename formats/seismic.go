package formats

var seismicFormats = []format{}

// Seismic describes an Array of traces × samples.
type Seismic struct{}
