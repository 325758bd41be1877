package checkpoint

// A Visitor saves a vector or restores it, so that one function describes both.
type Visitor func(v *[]float64)

// Each visits vectors whose lengths are known.
func (visit Visitor) Each(vectors ...[]float64) {
	for _, v := range vectors {
		visit(&v)
	}
}

// Floats visits numbers, as one vector.
func (visit Visitor) Floats(numbers ...*float64) { visitNumbers(visit, numbers) }

// Ints visits integers, as one vector.
func (visit Visitor) Ints(numbers ...*int) { visitNumbers(visit, numbers) }

func visitNumbers[T int | float64](visit Visitor, numbers []*T) {
	v := make([]float64, len(numbers))
	for i, number := range numbers {
		v[i] = float64(*number)
	}
	visit.Each(v)
	for i, number := range numbers {
		*number = T(v[i])
	}
}

// List visits a list's length, and then has each visit its elements.
func List[S ~[]T, T any](visit Visitor, list *S, each func(*T)) {
	n := len(*list)
	visit.Ints(&n)
	for i := range n {
		if i == len(*list) {
			*list = append(*list, *new(T))
		}
		each(&(*list)[i])
	}
}
