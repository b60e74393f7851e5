"""Reads MED files, as Salome and Code_Aster write them."""

from femfatigue_readers.formats.med.reader import read

__all__ = ["read"]
