"""Size a solid round shaft by hand formulas, without an FE model."""
