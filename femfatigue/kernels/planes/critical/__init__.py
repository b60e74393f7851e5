"""Find the plane of largest shear amplitude, and choose among planes that tie."""
