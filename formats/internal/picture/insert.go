package picture

import "io"

// Insert returns a writer that puts extra after the first so many bytes, for the
// metadata that Go's encoders have no place for.
func Insert(w io.Writer, after int, extra []byte) io.Writer { return &inserter{w, after, extra} }

type inserter struct {
	w     io.Writer
	left  int
	extra []byte
}

func (i *inserter) Write(p []byte) (int, error) {
	if i.extra == nil || len(p) <= i.left {
		i.left -= min(i.left, len(p))
		return i.w.Write(p)
	}
	parts := [][]byte{p[:i.left], i.extra, p[i.left:]}
	i.extra = nil
	for _, part := range parts {
		if _, err := i.w.Write(part); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
