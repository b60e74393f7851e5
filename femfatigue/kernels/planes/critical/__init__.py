"""The search for the plane of largest shear amplitude, with its tie rule."""
