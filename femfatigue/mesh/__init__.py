"""Geometry on arrays and meshio meshes. No module here depends on a job."""
