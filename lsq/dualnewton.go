package lsq

// fewDataMethod returns the default for a system with far fewer data than unknowns, or nil.
func (s *System) fewDataMethod() Method { return nil }
