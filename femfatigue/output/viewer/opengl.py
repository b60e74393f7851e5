"""Find out whether VTK can draw. A child process tries, as VTK may abort without OpenGL."""

import subprocess
import sys

from femfatigue._core.errors import InputError

_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow

window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.Render()
if window.SupportsOpenGL():
    print("draws with", window.GetClassName())
"""
_PATIENCE_S = 60


def require_opengl(window: bool) -> None:
    """Raise `InputError` unless VTK can draw. With `window`, a display is required as well."""
    try:
        command = [sys.executable, "-P", "-c", _PROBE]
        answer = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S).stdout
    except subprocess.TimeoutExpired:
        answer = b""
    if b"draws with" not in answer:
        raise InputError(
            "There is no working OpenGL here, so nothing can be drawn. Open report.html in a "
            "browser instead, or install a graphics driver (on Debian or Ubuntu: libegl1 and "
            "libgl1-mesa-dri)."
        )
    if window and (b"EGL" in answer or b"OSOpenGL" in answer):
        raise InputError(
            "There is no display with OpenGL to open a window on. Write a picture with "
            "--screenshot FILE.png, or open report.html in a browser."
        )
