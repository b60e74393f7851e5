"""Slips in the crankshaft sample's job each give one reservation, with the right cause."""

import tomllib
from copy import deepcopy

import pytest

from femfatigue_readers import read
from tests.support.crank_jobs import check_tables, find_reservations
from tests.support.crankshaft import JOB

# The sample's stresses are large, so the slips are made in a few of its channels.
KEPT = ("pin1_radial", "pin1_tangential", "pin2_radial", "mass1_torque", "mass3_torque")
RADIAL, TANGENTIAL, SECOND_PIN, NOSE, THROW, SPEED = range(6)


@pytest.fixture(scope="module")
def sample():
    job = tomllib.loads(JOB.read_text(encoding="utf-8"))
    with read(JOB.with_name(job["model"]["file"])) as results:
        yield {key: job[key] for key in ("model", "engine", "channel")}, results


def check_with(sample, changes, kept=(*KEPT, "speed_squared")):
    tables = deepcopy(sample[0])
    tables["model"]["file"] = sample[1]
    tables["channel"] = [each for each in tables["channel"] if not kept or each["load"] in kept]
    for place, keys in changes.items():
        (tables[place] if isinstance(place, str) else tables["channel"][place]).update(keys)
    return check_tables(tables)


def test_the_sample_carries_its_declared_loads(sample):
    report = check_with(sample, {}, kept=None)
    assert find_reservations(report) == {}
    assert len(report.rows) == 22
    for row in report.rows:
        assert row.measured == pytest.approx(row.declared, rel=0.015)


def name_cases(case, negative_case=None):
    return {"case": case, "negative_case": negative_case}


SLIPS = {
    "15 % too large": ({RADIAL: {"unit_load": 1000 / 1.15}}, "unit_case_size", "Channel 1:"),
    "15 % too small": ({THROW: {"unit_load": 100 / 0.85}}, "unit_case_size", "Channel 5:"),
    "1 N as 1000": ({RADIAL: {"unit_load": 1e6}}, "unit_case_size", "Set unit_load"),
    "unit_load left off": ({TANGENTIAL: {"unit_load": 1}}, "unit_case_size", "been left out"),
    "N·mm": ({NOSE: {"unit_load": 1e5}}, "unit_case_size", "may be in N·mm"),
    "kPa": ({"model": {"stress_unit": "kPa"}}, "unit_case_size", "stresses are in MPa"),
    "ksi": ({"model": {"stress_unit": "ksi"}}, "unit_case_size", "stresses are in MPa"),
    "radial sign": ({RADIAL: name_cases(2, 1)}, "unit_case_sign", "Swap case and negative_case"),
    "tangential sign": ({TANGENTIAL: name_cases(4, 3)}, "unit_case_sign", "Channel 2:"),
    "sign of a lone case": ({RADIAL: name_cases(2)}, "unit_case_sign", "the opposite sign"),
    "torque sign": ({THROW: {"unit_load": -100}}, "unit_case_sign", "Channel 5:"),
    "swapped": (
        {RADIAL: name_cases(3, 4), TANGENTIAL: name_cases(1, 2)},
        "unit_case_direction",
        "swapped",
    ),
    "wrong pin": ({SECOND_PIN: name_cases(9, 10)}, "unit_case_place", "pin of throw 3"),
    "wrong mass": ({THROW: {"case": 20}}, "unit_case_place", "elsewhere than at mass 3"),
    "torque as force": ({RADIAL: name_cases(17)}, "unit_case_place", "twists the shaft"),
    "negative on another pin": ({RADIAL: name_cases(1, 6)}, "unit_case_place", "negative_case"),
    "stroke": ({"engine": {"stroke_mm": 68.5}}, "stroke_mismatch", "twice the crank radius"),
    "firing order": ({"engine": {"firing_order": [1, 2, 3, 4]}}, "throw_mismatch", "by 180°"),
    "length_unit": ({"model": {"length_unit": "m"}}, "stroke_mismatch", "agree in 'mm'"),
    "speed not squared": ({SPEED: {"unit_load": 100}}, "unit_case_size", "square of the FE speed"),
    "force as rotation": ({SPEED: {"case": 1}}, "unit_case_direction", "as rotation does"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_gives_one_reservation(sample, slip):
    changes, code, advice = SLIPS[slip]
    report = check_with(sample, changes)
    assert [note.code for note in report.notes if note.severity == "reservation"] == [code]
    assert advice in find_reservations(report)[code]


def test_the_advice_on_a_wrong_sign_mends_it(sample):
    report = check_with(sample, {RADIAL: name_cases(2) | {"unit_load": -1000}})
    assert find_reservations(report) == {}
