"""Finite life: the duty cycle, the counted cycles of one node, and the limits of a damage sum."""
