"""The strength and the residual stress of the real part, at each node."""
