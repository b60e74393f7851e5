"""A `unit_load` so small that numbers overflow is refused without a warning from NumPy."""

import shutil

import pytest

import femfatigue
from tests.support.paths import RESULT_CASES

BAR = RESULT_CASES / "ccx_springs_dilute"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("unit_load", ["1e-300", "-1e-300", "1e-306", "1e-308", "1e-320"])
def test_a_tiny_unit_load_is_refused(tmp_path, unit_load):
    job = shutil.copytree(BAR, tmp_path / "bar") / "job.toml"
    job.write_text(job.read_text().replace("unit_load = 1", f"unit_load = {unit_load}"))
    with pytest.raises(femfatigue.InputError, match="unit_load"):
        femfatigue.run(job)
