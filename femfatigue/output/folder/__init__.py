"""Replaces the files of an output folder all together or not at all."""
