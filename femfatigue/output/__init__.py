"""Formats finished results as files and text. Nothing here computes a result."""
