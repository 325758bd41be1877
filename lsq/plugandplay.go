package lsq

// plugAndPlayMethod returns the default for a system with a denoiser among the penalties, or nil.
func (s *System) plugAndPlayMethod() Method { return nil }
