package content

// A Sink takes a matrix's size and then its entries, in any order.
type Sink interface {
	SetSize(rows, cols int) error
	Add(i, j int, value float64)
}

// Stream gives the file's matrix to a sink.
func (f *File) Stream(to Sink) error {
	if f.Sparse != nil {
		if err := to.SetSize(f.Sparse.Dims()); err != nil {
			return err
		}
		f.Sparse.DoNonZero(to.Add)
		return nil
	}
	rows, cols, err := f.Array.MatrixDims()
	if err == nil {
		err = to.SetSize(rows, cols)
	}
	for k := 0; k < len(f.Array.Data) && err == nil; k++ {
		to.Add(k/cols, k%cols, f.Array.Data[k])
	}
	return err
}
