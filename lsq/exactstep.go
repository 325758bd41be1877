package lsq

// exactStepMethod returns the default for a system with an operator or a preconditioner that solves for x exactly, or nil.
func (s *System) exactStepMethod() Method { return nil }
