"""Geometry on arrays and meshio meshes. Nothing here knows of a job."""
