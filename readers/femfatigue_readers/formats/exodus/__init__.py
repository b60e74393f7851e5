"""Reads Exodus II files."""

from femfatigue_readers.formats.exodus.reader import read

__all__ = ["read"]
