import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import pyvista

import femfatigue
from femfatigue import InputError
from femfatigue.assessment import stress_frames as frames
from femfatigue.output.scene import legend
from femfatigue.studies import animation as animation_study
from tests.support import bar
from tests.support.cli import command

AWKWARD = "=1 <b> & \"é\" ''' $x$ {y} \\N"
XVFB = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24 -noreset"]
needs_paraview = pytest.mark.skipif(
    not all(map(shutil.which, ("xvfb-run", "pvpython", "paraview"))),
    reason="ParaView or xvfb is not installed",
)


def make_job(folder, required=1.5, animation="pull"):
    folder.mkdir(exist_ok=True)
    job = bar.write_job(folder, report=True)
    lines = [
        line
        for line in job.read_text("utf-8").splitlines()
        if not line.startswith(("title", "required_safety_factor"))
    ]
    text = "\n".join([f"title = {json.dumps(AWKWARD)}", *lines, ""])
    text = text.replace("[analysis]", f"[analysis]\nrequired_safety_factor = {required}")
    text += "[output]\nreport = false\n"
    job.write_text(text + (f'animation = "{animation}"\n' if animation else ""), "utf-8")
    return job


def in_paraview(*command, **environment):
    # ParaView must find its own Python, not that of a virtual environment.
    folders = [
        f for f in os.environ["PATH"].split(os.pathsep) if Path(f).parent != Path(sys.prefix)
    ]
    environment = os.environ | {"PATH": os.pathsep.join(folders), "LC_ALL": "C.UTF-8"} | environment
    done = subprocess.run(
        [*XVFB, *map(str, command)], capture_output=True, text=True, timeout=180, env=environment
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    return done


def frames_in(out):
    sets = list(ElementTree.parse(out / "animation/stress.pvd").iter("DataSet"))
    return {float(s.get("timestep")): pyvista.read(out / "animation" / s.get("file")) for s in sets}


@pytest.mark.parametrize("bytes_per_pass", [1, frames.BYTES_PER_PASS])
def test_frames_are_the_unit_case_times_the_load(tmp_path, monkeypatch, bytes_per_pass):
    monkeypatch.setattr(frames, "BYTES_PER_PASS", bytes_per_pass)
    monkeypatch.setattr(animation_study, "MAX_FRAMES", 2)
    job = make_job(tmp_path)
    facts = femfatigue.run(job, tmp_path / "out").summary["animation"]
    found = frames_in(tmp_path / "out")
    load = [0, 1, 0, -1]
    assert list(found) == [1, 3]  # not 0 and 2, which miss the peak
    assert (facts["frames"], facts["steps"], facts["stride"]) == (2, 4, 2)
    assert facts["bytes"] == sum(p.stat().st_size for p in (tmp_path / "out/animation").iterdir())
    for step, grid in found.items():
        expected = bar.TENSION * load[int(step)]
        assert grid["stress"][:, 0] == pytest.approx(expected, rel=1e-4, abs=1e-6)
        assert grid["von_mises"] == pytest.approx(abs(expected), rel=1e-4, abs=1e-6)


def test_no_frame_of_an_earlier_run_stays(tmp_path, monkeypatch):
    out = tmp_path / "out"
    femfatigue.run(make_job(tmp_path), out)
    monkeypatch.setattr(animation_study, "MAX_FRAMES", 1)
    femfatigue.run(make_job(tmp_path), out)
    assert {path.name for path in (out / "animation").iterdir()} == {"stress.pvd", "frame_0000.vtu"}
    femfatigue.run(make_job(tmp_path, animation=None), out)
    assert not (out / "animation").exists()


def test_other_files_in_the_animation_folder_are_never_lost(tmp_path):
    out = tmp_path / "out"
    femfatigue.run(make_job(tmp_path), out)
    (out / "animation/film.avi").write_text("mine")
    with pytest.raises(InputError, match="Move it"):
        femfatigue.run(make_job(tmp_path), out)
    femfatigue.run(make_job(tmp_path, animation=None), out)
    assert (out / "animation/film.avi").read_text() == "mine"


def test_the_animated_condition_must_exist(tmp_path):
    with pytest.raises(InputError, match=r"output\.animation.*pul"):
        femfatigue.run(make_job(tmp_path, animation="pul"))


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paraview")
    summary = femfatigue.run(make_job(folder), folder / "out").summary
    return (folder / "out").rename(folder / "é <new> & \"place\" 'x'"), summary


PROBE = """
import json
def colour(factor):
    rgb = [0, 0, 0]
    simple.GetColorTransferFunction("sf_min").GetClientSideObject().GetColor(factor, rgb)
    return "#%02x%02x%02x" % tuple(round(255 * part) for part in rgb)
def tell(**found):
    colours = [colour(factor) for factor in (0.99, 1.01, 1.49, 5.01, 100)]
    with open(os.environ["FOUND"], "w") as file:
        json.dump(dict(found, colours=colours), file)
"""
COLOURS = [legend.RED, legend.ORANGE, legend.ORANGE, legend.GREY, legend.GREY]


@needs_paraview
def test_pvpython_saves_a_picture_from_a_moved_folder(moved, tmp_path):
    in_paraview("pvpython", moved[0] / "view_in_paraview.py", tmp_path / "view.png")
    pixels = pyvista.read(tmp_path / "view.png").active_scalars[:, :3].astype(int)
    for colour in (legend.RED, legend.ORANGE):
        assert (abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=1) < 3).sum() > 300


@needs_paraview
def test_the_gui_opens_a_moved_folder(moved, tmp_path):
    folder, summary = moved
    script = folder / "probed.py"
    script.write_text(
        (folder / "view_in_paraview.py").read_text()
        + PROBE
        + """
find = simple.FindSource
tell(title=find("Title").Text, label=find("Hot spot 1").Text,
     points=find("safety.vtu").GetDataInformation().GetNumberOfPoints(),
     discs=find("Critical planes").Input.GetDataInformation().GetNumberOfPoints(),
     frames=len(find("Stress").TimestepValues))
"""
    )
    in_paraview("paraview", "--dr", "--script", script, "--exit", FOUND=str(tmp_path / "found"))
    found = json.loads((tmp_path / "found").read_text())
    assert found["colours"] == COLOURS
    assert found["title"].replace(r"\$", "$").startswith(AWKWARD)
    assert found["label"].endswith(f"node {bar.SHEAR_PEAK}")
    assert (found["points"], found["discs"]) == (len(bar.X), len(summary["hotspots"]))
    assert found["frames"] == summary["animation"]["frames"]


@needs_paraview
def test_the_plugin_shows_a_result_or_the_error(tmp_path):
    plugin = command("plugin", str(tmp_path / "plugins")).stdout.strip()
    job = make_job(tmp_path / "é $HOME; 'a' \"b\"", required=4.9, animation=None)
    (tmp_path / "bad.toml").write_text("titel = 1")
    (tmp_path / "driver.py").write_text(
        f"""
import os
from paraview import simple
{PROBE}
import runpy
runpy.run_path({plugin!a}, run_name="__vtkconsole__")  # as Run Script does
os.environ["PYTHONHOME"] = os.environ["PYTHONPATH"] = {str(tmp_path / "plugins")!a}
reader = simple.OpenDataFile({str(job)!a})
shown = simple.Show(reader)
simple.Render()
array, lowest = shown.ColorArrayName[1], reader.PointData["sf_min"].GetRange()[0]
reader.FileName = {str(tmp_path / "bad.toml")!a}
reader.UpdatePipeline()
tell(array=array, lowest=lowest, left=reader.GetDataInformation().GetNumberOfPoints())
"""
    )
    done = in_paraview("pvpython", tmp_path / "driver.py", FOUND=str(tmp_path / "found"))
    found = json.loads((tmp_path / "found").read_text())
    summary = json.loads((job.parent / "results/summary.json").read_text("utf-8"))
    assert summary["passed"] is False
    assert found["lowest"] == pytest.approx(summary["lowest"]["safety_factor"])
    assert (found["array"], found["colours"], found["left"]) == ("sf_min", COLOURS, 0)
    assert "titel" in done.stderr
