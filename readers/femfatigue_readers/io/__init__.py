"""Files, size limits and compiled code for the readers."""
