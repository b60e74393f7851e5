"""`femfatigue view`."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from femfatigue import InputError
from femfatigue.cli import app
from femfatigue.output.data.vtu import write_vtu
from femfatigue.output.viewer import drawing, opengl
from femfatigue.output.viewer.saved import read_saved
from tests.support.plate import plate


@pytest.fixture
def results(tmp_path):
    """A plate in three stripes: failed, below the required factor, and not assessed."""
    mesh = plate(30)
    factors = np.float32([0.8, 1.2, np.nan])[mesh.points[:, 0].astype(int) // 10]
    factors[65] = 0.7
    write_vtu(tmp_path / "safety.vtu", mesh, {"sf_min": factors, "node_id": np.arange(900) + 1}, [])
    summary = {
        "title": 'Pleuel "é" <b> $x^$ | 2',
        "required_safety_factor": 1.5,
        "lowest": {"safety_factor": 0.7},
        "hotspots": [{"node_id": 66, "sf_min": 0.7}],
    }
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    return tmp_path


def view(*arguments):
    return CliRunner().invoke(app, ["view", *map(str, arguments)])


def test_the_screenshot_shows_the_stripes_in_order(results):
    import pyvista

    picture = results / "new" / "plate.png"
    command = [sys.executable, "-m", "femfatigue", "view", results, "--screenshot", picture]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if "no working OpenGL" in done.stderr:
        pytest.skip("needs OpenGL")
    assert done.returncode == 0, done.stderr
    pixels = pyvista.read(picture).active_scalars.reshape(1000, 1600, -1)[500, :, :3]
    expected = [(215, 25, 28), (253, 154, 43), (177, 95, 209)]
    np.testing.assert_allclose(pixels[[650, 930, 1200]], expected, atol=35)


@pytest.mark.parametrize(
    ("probe", "options", "message"),
    [
        ("import os; os._exit(134)", ["--screenshot", "a.png"], "no working OpenGL"),
        ("pass", [], "no working OpenGL"),
        ("print('draws with vtkEGLRenderWindow')", [], "--screenshot"),
    ],
)
def test_without_opengl_or_a_display(results, monkeypatch, probe, options, message):
    monkeypatch.setattr(opengl, "_PROBE", probe)
    monkeypatch.chdir(results)
    done = view(results, *options)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert not (results / "a.png").exists()


def test_a_vtu_takes_the_summary_beside_it(results):
    saved = read_saved(results / "safety.vtu")
    assert (saved.required, saved.hotspots, saved.warnings) == (1.5, [65], ())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "is missing"),
        (lambda path: path.write_text("[1"), "cannot be read"),
        (lambda path: path.write_text(path.read_text().replace("0.7", "0.9")), "another run"),
    ],
)
def test_a_summary_that_does_not_fit_is_not_used(results, spoil, message):
    spoil(results / "summary.json")
    saved = read_saved(results)
    assert (saved.required, saved.hotspots) == (None, [65])
    assert message in saved.warnings[0]


def test_bad_input(results):
    vtu = results / "safety.vtu"
    assert ".png" in view(results, "--screenshot", vtu).stderr
    (results / "cut.vtu").write_bytes(vtu.read_bytes()[:3000])
    write_vtu(results / "other.vtu", plate(2), {"stress": np.ones(4)}, [])
    for name, message in [
        ("absent", "does not exist"),
        ("summary.json", "not a VTU"),
        ("cut.vtu", "damaged"),
        ("other.vtu", "no safety factors"),
    ]:
        with pytest.raises(InputError, match=message):
            read_saved(results / name)


def test_the_system_ends_an_open_window_on_a_signal(results, monkeypatch):
    def handlers():
        return [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]

    before, meanwhile = handlers(), []
    monkeypatch.setattr(opengl, "require_opengl", lambda window: None)
    monkeypatch.setattr(drawing, "show", lambda saved: meanwhile.extend(handlers()))
    assert view(results).exit_code == 0
    assert meanwhile == [signal.SIG_DFL] * 2
    assert handlers() == before
