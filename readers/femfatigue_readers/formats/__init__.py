"""Holds one module or folder for each format of result file. Each has a function `read`.

meshio is not used to open XDMF, MED or Exodus files or input decks. Its readers drop steps, node
numbers or component names, and leave MED and Exodus cells in the file's node order. These formats
are opened with h5py, SciPy and ElementTree instead.
"""
