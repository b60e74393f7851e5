"""Opens the safety factors in this folder in ParaView. Written by femfatigue.

paraview --script view_in_paraview.py
pvpython view_in_paraview.py [PICTURE.png]
or, in ParaView: View > Python Shell > Run Script
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from paraview import simple  # type: ignore[import-not-found]

RESULT: "dict[str, Any]" = {}

NAME = "view_in_paraview.py"
LABELLED = 10
"""The worst hot spots get a label; all get a marker."""
INK = [0.1, 0.1, 0.1]
SPOTS_SCRIPT = """
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkPoints
points, normals = vtkPoints(), vtkDoubleArray()
points.SetDataTypeToDouble()
normals.SetName("plane_normal")
normals.SetNumberOfComponents(3)
for position, normal in %r:
    points.InsertNextPoint(position)
    normals.InsertNextTuple(normal)
self.GetPolyDataOutput().SetPoints(points)
self.GetPolyDataOutput().GetPointData().AddArray(normals)
"""


def command_line() -> "list[str]":
    """Return ParaView's own arguments, which the GUI keeps out of `sys.argv`."""
    if sys.platform == "win32":
        import ctypes

        get = ctypes.windll.kernel32.GetCommandLineW
        get.restype = ctypes.c_wchar_p
        return [word.replace('"', "") for word in shlex.split(get(), posix=False)]
    if sys.platform == "linux":
        return os.fsdecode(Path("/proc/self/cmdline").read_bytes()).split("\0")
    line = subprocess.check_output(["ps", "-ww", "-o", "args=", "-p", str(os.getpid())], text=True)
    return ["--" + option.strip() for option in line.split(" --")]


def own_folder() -> Path:
    """Find the folder that this script lies in. `paraview --script` does not set `__file__`."""
    if "__file__" in globals():
        return Path(globals()["__file__"]).absolute().parent
    words = command_line()
    for word, following in zip(words, [*words[1:], ""]):  # noqa: B905 (ParaView's Python may be 3.8)
        if word.startswith("--script"):
            return Path(word[len("--script=") :] or following).absolute().parent
    return Path.cwd()


def literal(text: str) -> str:
    """Escape text, because VTK reads dollar signs as a formula and a bar as a table."""
    return text.replace("$", r"\$").replace("|", "\N{BROKEN BAR}")


def banded_colours() -> Any:
    """Set up the colour map of `sf_min`, fixed so that ParaView does not fit it to the data."""
    bands = RESULT["bands"]
    colours = simple.GetColorTransferFunction("sf_min")
    colours.AutomaticRescaleRangeMode = "Never"
    colours.ColorSpace = "RGB"
    colours.RGBPoints = [
        value for low, high, rgb in bands for value in (low, *rgb, high - 1e-6, *rgb)
    ]
    colours.NumberOfTableValues = min(round(200 * bands[-1][1]), 4096)
    colours.NanColor = RESULT["not_assessed"]
    return colours


def style_legend(colours: Any, view: Any, title: str, marks: "list[float]") -> None:
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = title, ""
    bar.TitleColor = bar.LabelColor = INK
    bar.WindowLocation = "Any Location"
    bar.Position, bar.ScalarBarLength, bar.ScalarBarThickness = [0.9, 0.2], 0.6, 22
    bar.AutomaticLabelFormat, bar.LabelFormat, bar.RangeLabelFormat = 0, "%g", "%.0f"
    if marks:
        bar.UseCustomLabels, bar.CustomLabels, bar.AddRangeLabels = 1, marks, 0
        bar.DrawNanAnnotation, bar.NanAnnotation = int(RESULT["has_gaps"]), "not assessed"


def new_view(name: str) -> Any:
    """Open a view in a new tab, so that what is already open in ParaView stays as it is."""
    view = simple.CreateView("RenderView")
    simple.AssignViewToLayout(view, simple.CreateLayout(name))
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    view.OrientationAxesLabelColor = INK
    view.CameraParallelProjection = 1
    view.ViewSize = [1400, 850]
    return view


def write(view: Any, name: str, text: str, **style: Any) -> None:
    source = simple.Text(registrationName=name, Text=literal(text))
    simple.Show(source, view, Color=INK, FontSize=16, Justification="Left", **style)


def aim(view: Any, bounds: "list[float]") -> "tuple[Any, Any, Any, float]":
    """Lay the part's longest side across. Return the centre, right, up and the half diagonal."""
    import numpy as np

    low, high = np.array(bounds[::2]), np.array(bounds[1::2])
    thin, middle, long = np.eye(3)[np.argsort(high - low, kind="stable")]
    worst = RESULT["hotspots"][0]["position"] if RESULT["hotspots"] else high
    if thin @ (worst - low) < 0.45 * thin @ (high - low):
        thin = -thin  # look at the side with the worst hot spot
    towards = (thin + 0.3 * middle + 0.1 * long) / np.linalg.norm([1, 0.3, 0.1])
    right = np.cross(middle, towards) / np.linalg.norm(np.cross(middle, towards))
    centre, up = (low + high) / 2, np.cross(towards, right)
    radius = float(np.linalg.norm(high - low)) / 2 or 1.0
    tall = np.abs(up) @ (high - low) / 2
    simple.Render(view)  # the first one resets the camera
    view.CameraParallelScale = max(0.8 * radius, 1.6 * tall)
    view.CameraFocalPoint = view.CenterOfRotation = centre.tolist()
    view.CameraPosition, view.CameraViewUp = (centre + 4 * radius * towards).tolist(), up.tolist()
    return centre, right, up, radius


def mark(view: Any, radius: float) -> None:
    """Show a ball at each hot spot, and a disc in its critical plane."""
    spots = RESULT["hotspots"]
    for name, shape, size, rows in (
        ("Hot spots", "Sphere", 0.014, [(s["position"], [1, 0, 0]) for s in spots]),
        (
            "Critical planes",
            "Cylinder",
            0.05,
            [(s["position"], s["normal"]) for s in spots if s["normal"]],
        ),
    ):
        if not rows:
            continue
        points = simple.ProgrammableSource(
            registrationName=name + " (points)", Script=SPOTS_SCRIPT % (rows,)
        )
        glyphs = simple.Glyph(registrationName=name, Input=points, GlyphType=shape)
        glyphs.OrientationArray = ["POINTS", "plane_normal"]
        glyphs.ScaleArray = ["POINTS", "No scale array"]
        glyphs.ScaleFactor, glyphs.GlyphMode = size * radius, "All Points"
        colour = INK
        if shape == "Cylinder":
            glyphs.GlyphType.Height, glyphs.GlyphType.Resolution = 0.04, 32
            glyphs.GlyphTransform.Rotate = [0, 0, 90]  # its axis is y, and x follows the normal
            colour = [0.0, 0.3, 0.65]
        shown = simple.Show(glyphs, view, AmbientColor=colour, DiffuseColor=colour, Ambient=0.3)
        shown.ColorArrayName = ["POINTS", ""]


def label(view: Any, centre: Any, right: Any, up: Any) -> None:
    """Show labels in rows above and below the part, each with a line to its hot spot."""
    spots = sorted(RESULT["hotspots"][:LABELLED], key=lambda spot: float(up @ spot["position"]))
    half, scale = len(spots) // 2, view.CameraParallelScale
    ahead = 0.26 * (view.CameraPosition.GetData() - centre)  # just clear of the part
    front = centre + ahead
    for side, row in ((-1, spots[:half]), (1, spots[half:])):
        for place, spot in enumerate(sorted(row, key=lambda s: float(right @ s["position"]))):
            across = 0.48 * (place - (len(row) - 1) / 2)
            end = front + scale * (across * right + 0.68 * side * up)
            name = f"Hot spot {spot['rank']}"
            # Towards the camera first, or the line would seem to end where it enters the part.
            bend = spot["position"] + ahead * (ahead @ (front - spot["position"])) / (ahead @ ahead)
            corners = [*spot["position"], *bend.tolist(), *end.tolist()]
            line = simple.PolyLineSource(registrationName=name + " line", Points=corners)
            simple.Show(line, view, AmbientColor=INK, DiffuseColor=INK)
            # A billboard ignores justification: its position is its lower left corner.
            corner = (end - scale * (0.09 * right + (0.1 if side < 0 else 0) * up)).tolist()
            style = {"TextPropMode": "Billboard 3D Text", "BillboardPosition": corner}
            write(view, name, spot["label"], **style)


def show_animation(folder: Path) -> None:
    series = RESULT["animation"]
    view = new_view("Stress over the cycle")
    frames = simple.PVDReader(registrationName="Stress", FileName=str(folder / series["file"]))
    shown = simple.Show(frames, view)
    simple.ColorBy(shown, ("POINTS", "von_mises"))
    colours = simple.GetColorTransferFunction("von_mises")
    colours.ApplyPreset("Viridis (matplotlib)", True)
    colours.AutomaticRescaleRangeMode = "Never"
    colours.RescaleTransferFunction(0, series["largest_mpa"] or 1)
    colours.NanColor = RESULT["not_assessed"]
    shown.SetScalarBarVisibility(view, True)
    style_legend(colours, view, "von Mises stress (MPa)", [])
    write(view, "Condition", series["caption"], WindowLocation="Upper Left Corner")
    clock = simple.AnnotateTimeFilter(registrationName="Time", Input=frames, Format=series["clock"])
    simple.Show(clock, view, Color=INK, FontSize=16, WindowLocation="Lower Center")
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    aim(view, frames.GetDataInformation().GetBounds())


def show(folder: Path) -> Any:
    """Set everything up, and return the view of the safety factors."""
    if not (folder / "safety.vtu").is_file():
        raise FileNotFoundError(
            f"There is no safety.vtu in {folder}. Keep {NAME} in the folder of its results."
        )
    if RESULT["animation"] and (folder / RESULT["animation"]["file"]).is_file():
        show_animation(folder)
    view = new_view("Safety factor")
    part = simple.XMLUnstructuredGridReader(
        registrationName="safety.vtu", FileName=[str(folder / "safety.vtu")]
    )
    shown = simple.Show(part, view, Ambient=0.35, Diffuse=0.7, PointSize=6)
    simple.ColorBy(shown, ("POINTS", "sf_min"))
    colours = shown.LookupTable = banded_colours()
    shown.SetScalarBarVisibility(view, True)
    style_legend(colours, view, "Safety factor", [band[0] for band in RESULT["bands"]])
    centre, right, up, radius = aim(view, part.GetDataInformation().GetBounds())
    mark(view, radius)
    label(view, centre, right, up)
    write(view, "Title", RESULT["heading"], WindowLocation="Upper Left Corner")
    write(view, "Key", RESULT["key"], WindowLocation="Lower Center")
    simple.SetActiveView(view)
    simple.SetActiveSource(part)
    simple.Render(view)
    return view


def main() -> None:
    view = show(own_folder())
    if Path(sys.argv[0] if sys.argv else "").name != NAME:
        return  # the GUI, or another script, goes on from here
    if len(sys.argv) > 1:
        simple.SaveScreenshot(sys.argv[1], view, ImageResolution=[1400, 850])
    else:
        simple.Interact(view)


# The Python Shell does not call itself "__main__"; the plugin only wants the functions.
if __name__ != "femfatigue_view":
    main()
