"""Text exports as Ansys Mechanical writes them, one file for each stress component."""

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")


def write_exports(folder, stress, node_ids):
    """Mechanical's six files, as a job's inline table."""
    for column, name in enumerate(COMPONENTS):
        kind = "Normal" if column < 3 else "Shear"
        rows = "".join(f"{n}\t{s:.9g}\n" for n, s in zip(node_ids, stress[:, column], strict=True))
        (folder / f"{name}.txt").write_text(f"Node Number\t{kind} Stress (MPa)\n{rows}", "utf-8")
    return "{ " + ", ".join(f'{name} = "{name}.txt"' for name in COMPONENTS) + " }"


ENGLISH = ("Node Number", "{} Location (mm)", "Normal Stress (MPa)", "Shear Stress (MPa)")


def export(folder, heads=ENGLISH, columns=range(5), encoding="utf-8", mark="."):
    """Node 9 lies between two bodies."""
    paths = {}
    for index, component in enumerate(COMPONENTS):
        rows = [
            [heads[0], *map(heads[1].format, "XYZ"), heads[2 + index // 3]],
            ["9", "15.", "5.", "0.", f"{30 if index == 5 else 1}."],
            ["4", "1.5", "0.", "0.", "1.7347e-015"],
            ["9", "15.", "5.", "0.", f"-2{index}.5"],
        ]
        text = "".join("\t".join(row[column] for column in columns) + "\r\n" for row in rows)
        paths[component] = folder / f"{component}.txt"
        paths[component].write_bytes(text.replace(".", mark).encode(encoding))
    return paths
