package figure

import (
	"slices"
	"testing"
)

func TestTicksTellTheirValuesApart(t *testing.T) {
	for span, want := range map[[2]float64][]string{
		{0, 1}:               {"0", "0.2", "0.4", "0.6", "0.8", "1"},
		{5412340, 5412348}:   {"5412340", "5412342", "5412344", "5412346", "5412348"}, // Northings.
		{1, 1.0000004000001}: {"1", "1.0000001", "1.0000002", "1.0000003", "1.0000004"},
	} {
		var got []string
		for _, tick := range roundTicks(span[0], span[1]) {
			got = append(got, tick.Label)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%v is labelled %q, not %q", span, got, want)
		}
	}
}
