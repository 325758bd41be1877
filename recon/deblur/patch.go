package deblur

import "errors"

// newPatchStage returns the stage that refines a tile whose x is the total
// variation solution.
func newPatchStage(*tile) (stage, error) {
	return nil, errors.New("deblur: the patch prior is not available")
}
