package operators

import "github.com/cauchy/cauchy/internal/kernels/conv"

// Blur lets a method see that the operator is a convolution.
func (c *convolution) Blur() (conv.Blur, bool) { return conv.Blur{Plan: c.plan, Channels: 1}, true }

// Blur passes on a block diagonal of equal convolutions, as one of several channels.
func (s *stacked) Blur() (whole conv.Blur, ok bool) {
	if s.sharedRows || s.sharedColumns {
		return conv.Blur{}, false
	}
	for _, a := range s.parts {
		part, ok := conv.BlurOf(a)
		if !ok || whole.Plan != nil && !whole.Equal(part.Plan) {
			return conv.Blur{}, false
		}
		whole = conv.Blur{Plan: part.Plan, Channels: whole.Channels + part.Channels}
	}
	return whole, true
}
