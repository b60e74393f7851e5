"""Explanations and the verdict in words."""
