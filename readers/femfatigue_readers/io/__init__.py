"""Open files, enforce size limits and compile parsers for all the readers."""
