"""A ParaView plugin that opens a femfatigue job file. Load it with Tools > Manage Plugins.

It runs the installed `femfatigue` command, so it needs nothing but ParaView's own Python.
Where Manage Plugins fails on `getargspec`, run this file with Python Shell > Run Script instead.
"""

# ruff: noqa: E402
# mypy: disable-error-code="import-not-found, untyped-decorator, no-untyped-call"

import inspect
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

AS_SCRIPT = __name__ in ("__main__", "__vtkconsole__")

if AS_SCRIPT and not hasattr(inspect, "getargspec"):
    # ParaView 5.11.0 needs this to load any Python plugin, and Python 3.11 has dropped it.
    vars(inspect)["getargspec"] = inspect.getfullargspec

from paraview.util.vtkAlgorithm import smdomain, smhint, smproperty, smproxy
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

INSTALLED_COMMAND = ""
"""Filled in by `femfatigue plugin DIR`, as a ParaView started from a menu has a short PATH."""

DONE, BAD_INPUT, FAILED, DOUBTFUL = 0, 2, 3, 4
LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class JobError(Exception):
    """The job gave no result; the message is for the user."""


def find_command(chosen: str) -> str:
    for name in [chosen] if chosen else [INSTALLED_COMMAND, "femfatigue"]:
        found = shutil.which(name) if name else None
        if found:
            return found
    raise JobError(
        f"The command '{chosen or 'femfatigue'}' was not found. Install femfatigue, and give the "
        "full path of its command as Command in the Properties panel."
    )


def clean_environment() -> "dict[str, str]":
    """Keep ParaView's Python and libraries from the command, as they would replace its own."""
    environment = {k: v for k, v in os.environ.items() if not k.upper().startswith("PYTHON")}
    for name in LIBRARY_PATHS:
        folders = environment.pop(name, "").split(os.pathsep)
        kept = [each for each in folders if each and not any(Path(each).glob("libvtkRemoting*"))]
        if kept:
            environment[name] = os.pathsep.join(kept)
    return {**environment, "PYTHONIOENCODING": "utf-8"}


def run_job(command: str, job: Path, folder: Path) -> "subprocess.CompletedProcess[str]":
    try:
        done = subprocess.run(
            [find_command(command), "run", str(job), "--output", str(folder)],
            env=clean_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise JobError(f"The femfatigue command could not be started: {error}") from None
    if done.returncode == BAD_INPUT:
        raise JobError(done.stderr.strip())
    if done.returncode not in (DONE, FAILED, DOUBTFUL):
        raise JobError(f"femfatigue stopped with status {done.returncode}.\n{done.stderr}")
    return done


def set_legend(folder: Path) -> None:
    """Band the colours of `sf_min`. A remote server cannot, as they belong to its client."""
    from paraview.modules.vtkRemotingCore import vtkProcessModule

    if vtkProcessModule.GetProcessType() in (
        vtkProcessModule.PROCESS_CLIENT,
        vtkProcessModule.PROCESS_BATCH,
    ):
        script = runpy.run_path(str(folder / "view_in_paraview.py"), run_name="femfatigue_view")
        script["banded_colours"]()


@smproxy.reader(
    name="FemfatigueJob",
    label="Femfatigue Job",
    extensions="toml",
    file_description="femfatigue job",
)
class FemfatigueJob(VTKPythonAlgorithmBase):
    """Runs a job and gives its mesh with the safety factors."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkUnstructuredGrid")
        self._settings = {"job": "", "command": "", "folder": ""}
        self._ran_at = -1
        self._grid = vtkUnstructuredGrid()

    def _set(self, key: str, value: "str | None") -> None:
        value = "" if value in (None, "None") else str(value)
        if self._settings[key] != value:
            self._settings[key] = value
            self.Modified()

    @smproperty.stringvector(name="FileName", panel_visibility="never")
    @smdomain.filelist()
    @smhint.filechooser(extensions="toml", file_description="femfatigue job")
    def SetFileName(self, name: str) -> None:
        self._set("job", name)

    @smproperty.stringvector(name="Command", default_values="")
    def SetCommand(self, command: str) -> None:
        """The femfatigue command, if it is not found by itself."""
        self._set("command", command)

    @smproperty.stringvector(name="OutputFolder", default_values="")
    def SetOutputFolder(self, folder: str) -> None:
        """Relative to the job file; "results" if empty."""
        self._set("folder", folder)

    @smproperty.xml('<Property name="RunAgain" command="RunAgain" panel_widget="command_button"/>')
    def RunAgain(self) -> None:
        self.Modified()

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        if self._ran_at != self.GetMTime():  # ParaView may ask several times for one Apply
            self._ran_at = self.GetMTime()
            self._grid = vtkUnstructuredGrid()  # after an error, no earlier result is shown
            try:
                self._grid = self._run()
            except JobError as error:
                vtkOutputWindow.GetInstance().DisplayErrorText(f"{error}\n")
        vtkUnstructuredGrid.GetData(outputs).ShallowCopy(self._grid)
        return 1

    def _run(self) -> Any:
        job = Path(self._settings["job"]).absolute()
        folder = job.parent / (self._settings["folder"] or "results")
        done = run_job(self._settings["command"], job, folder)
        sys.stdout.write(done.stderr + done.stdout)
        verdict = done.stdout.rstrip().rpartition("\n")[2]
        if done.returncode != DONE or verdict.startswith("Verdict: DOUBTFUL"):
            vtkOutputWindow.GetInstance().DisplayWarningText(f"{job.name}: {verdict}\n")
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(folder / "safety.vtu"))
        reader.Update()
        set_legend(folder)
        return reader.GetOutput()


if AS_SCRIPT:
    from paraview import simple

    simple.LoadPlugin(str(Path(__file__).absolute()), remote=False)
