"""Sizing of a solid round shaft by hand formulas."""
