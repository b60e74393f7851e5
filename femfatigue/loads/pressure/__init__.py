"""Cylinder pressure over the cycle and against speed."""
