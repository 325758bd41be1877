package formats

// EachEntry implements operators.EntryLister, with one block in memory at a time.
func (m *mapped) EachEntry(visit func(row, col int, value float64)) error {
	for _, b := range m.index.Blocks {
		from, to := b.Overlap(m.lo, m.hi)
		if from == to {
			continue
		}
		rows, err := m.index.Load(m.file, b.First+from, b.First+to)
		if err != nil {
			return m.named(err)
		}
		rows.DoNonZero(func(i, j int, v float64) { visit(b.First+from-m.lo+i, j, v) })
	}
	return nil
}
