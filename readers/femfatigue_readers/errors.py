"""The error that every reader raises for bad input."""


class ReadError(ValueError):
    """A file cannot be read, or the file does not hold the data that was asked for."""
