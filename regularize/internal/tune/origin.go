package tune

import "context"

// Origin validates a task, and returns the weight at which its search would begin, and
// the products that this took.
func Origin(ctx context.Context, task Task) (weight float64, products int, err error) {
	task.Settings.Checkpoint = ""
	t, err := newTuner(ctx, task)
	if err != nil {
		return 0, 0, err
	}
	return t.origin, t.products, nil
}
