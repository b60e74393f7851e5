"""Tables of specimens, as people head and fill them."""

import pytest

from femfatigue import InputError
from femfatigue.studies.staircase.specimens import evaluate_specimens


@pytest.fixture
def evaluated(tmp_path):
    def evaluate(head, tail=""):
        rows = "".join(f"{row}{tail}\n" for row in ("410,0", "420,1") * 2)
        (tmp_path / "tests.csv").write_text(f"{head}\n{rows}", "utf-8")
        return evaluate_specimens(tmp_path / "tests.csv")

    return evaluate


@pytest.mark.parametrize("head", ["Stress-Amplitude (N/mm^2),Failed?", "STRESS [MPA],failed"])
def test_spellings(evaluated, head):
    assert evaluated(head).staircase.mean_mpa == 415


def test_a_column_of_words_is_not_passed_over(evaluated):
    with pytest.raises(InputError, match="'staircase' holds text"):
        evaluated("stress [MPa],failed,staircase", ",maybe")


def test_millipascals_are_not_megapascals(evaluated):
    with pytest.raises(InputError, match="unknown unit 'mPa'"):
        evaluated("stress [mPa],failed")
