"""Compile options, 16-wide vectors and tensor algebra for the kernels."""
