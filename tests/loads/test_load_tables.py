import numpy as np
import pytest

from femfatigue import InputError
from femfatigue.loads import add_speed_squared, compute_engine_cycle, join_table, read_load_cycle
from tests.support.engines import ENGINE, FIRED, write_table
from tests.support.notes import codes, note

ANGLE = np.arange(720)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rig.csv"


def joined(path, *table):
    return join_table(compute_engine_cycle(ENGINE, 1200, FIRED), write_table(path, *table), 720)


def test_rows_are_steps_and_units_are_not_converted(path):
    cycle = read_load_cycle(write_table(path, "force [kN],torque", [1, -2, 3], [4, 5, 6]))
    assert {name: list(load) for name, load in cycle.loads.items()} == {
        "force": [1, -2, 3],
        "torque": [4, 5, 6],
    }
    assert (cycle.steps, cycle.angle_deg, cycle.files) == (3, None, (path,))
    assert "'force' stays in kN" in note(cycle, "load_unit")


def test_one_row_is_warned_of(path):
    assert codes(read_load_cycle(write_table(path, "force", [1])), "warning") == [
        "single_load_step"
    ]


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [("", 2, "column 1 has no name"), ("f,f", 2, "named 'f'"), ("angle_deg", 1, "no load beside")],
)
def test_every_load_needs_its_own_name(path, header, columns, words):
    with pytest.raises(InputError, match=words):
        read_load_cycle(write_table(path, header, *[[1, 2]] * columns))


def test_speed_squared_has_one_source(path):
    with pytest.raises(InputError, match="speed_squared"):
        add_speed_squared(read_load_cycle(write_table(path, "speed_squared", [1, 2])), 100)


def test_a_table_joins_an_engine_by_angle(path):
    cycle = joined(path, "belt,angle_deg", [0, 360, 0], [-360, 0, 360])
    assert cycle.loads["belt"] == pytest.approx(np.abs(ANGLE - 360))
    assert "pin1_radial" in cycle.loads
    assert not cycle.warnings


def test_a_table_joins_an_engine_row_by_row(path):
    assert joined(path, "belt", ANGLE).loads["belt"] == pytest.approx(ANGLE)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("belt", [1, 2]), "2 rows cannot join the engine's 720 steps"),
        (("pin1_radial", ANGLE), "already supplies pin1_radial"),
        (("angle_deg,belt", ANGLE[:360], ANGLE[:360]), "only part of the cycle"),
    ],
)
def test_tables_that_cannot_join(path, table, words):
    with pytest.raises(InputError, match=words):
        joined(path, *table)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ((np.arange(1440) / 2, np.arange(1440) == 7), "miss peaks of 'belt'"),
        (np.delete([ANGLE, ANGLE], range(10, 90), 1), "no rows between 9 and 90"),
    ],
)
def test_lost_detail_is_warned_of(path, columns, words):
    (warning,) = joined(path, "angle_deg,belt", *columns).warnings
    assert words in warning


@pytest.mark.parametrize("name", ["ANGLE_DEG", "Angle Deg", "crank angle [°]", "angle_deg (deg)"])
def test_spellings_of_the_angle(path, name):
    path.write_text(f"{name},force,note\n0,1,checked\n360,2,checked\n", "utf-8")
    cycle = read_load_cycle(path)
    assert (list(cycle.angle_deg), list(cycle.loads)) == ([0, 360], ["force"])
    assert "Column 3 holds text" in cycle.assumptions[0]
