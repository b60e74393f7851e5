"""Add the cell types that meshio 5.3 names but cannot hold."""


def add_cell_types() -> None:
    """Let a `meshio.Mesh` hold 15-node wedges and 13-node pyramids."""
    import meshio

    for cell_type in ("wedge15", "pyramid13"):
        meshio._mesh.topological_dimension.setdefault(cell_type, 3)
