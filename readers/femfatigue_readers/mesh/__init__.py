"""Work on a meshio mesh in ways that several readers and femfatigue share."""
