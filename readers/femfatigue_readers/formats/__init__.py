"""One module or folder for each format of result file.

meshio's readers drop steps, node numbers or component names of XDMF, MED, Exodus and input decks,
and leave MED and Exodus cells in the file's node order. So these files are opened with h5py, SciPy
and ElementTree.
"""
