"""Searches and means over all planes through a node."""
