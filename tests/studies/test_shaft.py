"""The example of Olivio Filho's lecture, and closed forms in nominal stress."""

import json
from math import pi, sqrt

import pytest

from tests.support.cli import command

LOADS = "--moment-amplitude-nm 5139 --torque-mean-nm 3955"
LECTURE = (
    f"{LOADS} --ultimate-strength-mpa 469 --yield-strength-mpa 259 --material-class steel "
    "--surface 0.8"
)
STEEL = "--ultimate-strength-mpa 800 --yield-strength-mpa 600 --bending-limit-mpa 300"
GENERAL = (
    f"{STEEL} --moment-amplitude-nm 400 --moment-mean-nm -150 --torque-amplitude-nm 120 "
    "--torque-mean-nm 500 --kt 2 --q 0.8 --kts 1.6 --qs 0.5"
)
# Notch stresses at 40 mm, with Kf = 1.8 and 1.3.
SA, SM = (1.8 * 32e3 * moment / (pi * 40**3) for moment in (400, 150))
TA, TM = (1.3 * 16e3 * torque / (pi * 40**3) for torque in (120, 500))
UTILISATION = {
    "soderberg": sqrt((SA / 300 + SM / 600) ** 2 + (TA / 150 + TM / 300) ** 2),
    "goodman": sqrt((SA / 300 + SM / 800) ** 2 + (TA / 150 + TM / 400) ** 2),
    "asme": sqrt((SA**2 + 3 * TA**2) / 300**2 + (SM**2 + 3 * TM**2) / 600**2),
    "sines": sqrt(SA**2 + 3 * TA**2) / 300 + SM / 800,
    "tresca": sqrt((SA + SM) ** 2 + 4 * (TA + TM) ** 2) / 600,
    "von_mises": sqrt((SA + SM) ** 2 + 3 * (TA + TM) ** 2) / 600,
}


def shaft_command(options):
    return command("shaft", *options.split())


def results(options):
    return {
        row["method"]: row
        for row in json.loads(shaft_command(f"{options} --json").stdout)["results"]
    }


def test_the_lectures_first_pass():
    row = results(f"{LECTURE} --factor 1.6 --size 0.85")["soderberg"]
    assert row["fatigue_limit_mpa"] == pytest.approx(159.5, abs=0.05)
    assert row["diameter_mm"] == pytest.approx(83.45, abs=0.005)


def test_the_size_factor_takes_the_lecture_to_its_second_pass():
    row = results(f"{LECTURE} --factor 1.6 --size-model steps")["soderberg"]
    assert row["passes_mm"] == pytest.approx([83.45, 86.4], abs=0.02)
    assert (row["fatigue_limit_mpa"], row["size_factor"]) == pytest.approx((140.7, 0.75))


def test_every_method_against_nominal_stresses():
    rows = results(f"{GENERAL} --diameter-mm 40 --size 1")
    found = {name: 1 / row["safety_factor"] for name, row in rows.items()}
    assert found == pytest.approx(UTILISATION)


def test_the_power_law_settles_on_its_closed_form():
    row = results(f"{STEEL} --moment-amplitude-nm 2000 --factor 2")["goodman"]
    assert row["diameter_mm"] == pytest.approx((32 * 2 * 2e6 / (pi * 1.189 * 300)) ** (1 / 2.903))


@pytest.mark.parametrize("size", ["power", "steps"])
@pytest.mark.parametrize("factor", [0.01, 2, 4.5, 5, 30])
def test_the_diameter_found_gives_the_factor_asked_for(size, factor):
    for name, row in results(f"{GENERAL} --size-model {size} --factor {factor}").items():
        back = results(f"{GENERAL} --size-model {size} --diameter-mm {row['diameter_mm']}")
        assert back[name]["safety_factor"] == pytest.approx(factor)


def test_the_table_rounds_to_the_safe_side():
    options = f"{STEEL} --moment-amplitude-nm 100 --size 1 --method goodman"
    assert " 15.04 " in shaft_command(f"{options} --factor 1").stdout  # 15.03002
    assert " 18.849 " in shaft_command(f"{options} --diameter-mm 40").stdout  # 18.84956


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"{LOADS} --material sae_1035", "estimated as 234.5 MPa"),
        (f"{LOADS} --ultimate-strength-mpa 469 --material-class steel", "nothing checks for yield"),
        (f"{STEEL} --torque-mean-nm 100", "sines ignores the mean torque"),
        (f"{STEEL} --moment-mean-nm 100 --method goodman", "against yield is only 1.5"),
        (f"{STEEL} --moment-amplitude-nm 1e6", "past the 250 mm"),
        (f"{LOADS} --material gh190", "for ductile metal"),
    ],
)
def test_notes(options, words):
    done = shaft_command(f"{options} --factor 2")
    assert done.exit_code == 0
    assert words in done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (LECTURE, "either --factor"),
        (f"{LECTURE} --factor 2 --diameter-mm 50", "either --factor"),
        (f"{LECTURE} --factor nan", "--factor is nan"),
        (f"{LECTURE} --diameter-mm 0", "--diameter-mm is 0"),
        (f"{LECTURE} --factor 2 --kt 0.5", "--kt is 0.5"),
        (f"{LECTURE} --factor 2 --qs 80", "--qs is 80"),
        (f"{LECTURE} --factor 2 --torque-amplitude-nm -1", "--torque-amplitude-nm is -1"),
        (f"{LECTURE} --factor 2 --method godman", "Did you mean 'goodman'"),
        (f"{LECTURE} --factor 2 --surface grond", "Did you mean 'ground'"),
        (f"{LECTURE} --factor 2 --size-model big", "'power' or 'steps'"),
        (f"{LECTURE} --factor 2 --yield-strength-mpa 500", "exceeds"),
        (f"{STEEL} --factor 2", "no load"),
        (f"{STEEL} --factor 2 --torque-mean-nm 9 --method sines", "the only load"),
        (f"{LOADS} --factor 2", "--ultimate-strength-mpa"),
        (f"{LOADS} --factor 2 --ultimate-strength-mpa 469", "--bending-limit-mpa"),
        (
            f"{LOADS} --factor 2 --ultimate-strength-mpa 469 --material-class steel --method asme",
            "--yield-strength-mpa",
        ),
    ],
)
def test_bad_input_names_its_cause(options, words):
    done = shaft_command(options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
