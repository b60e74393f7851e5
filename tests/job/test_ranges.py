"""Values that no engine or metal has are refused, and the extremes that do exist are not."""

import copy
import re

import pytest

from femfatigue import InputError, load_job
from femfatigue.job import Job
from femfatigue.material import Material

TRUCK = {
    "material": {
        "material_class": "steel",
        "ultimate_strength_mpa": 1100,
        "yield_strength_mpa": 800,
        "bending_limit_mpa": 500,
        "torsion_limit_mpa": 300,
        "specimen_diameter_mm": 7.5,
        "factors": {"diameter_mm": 63},
        "defect": {"hardness_hv": 340, "sqrt_area_um": 80},
        "sn": {"points": [[500, 1e6], [800, 1e4]]},
    },
    "engine": {
        "bore_mm": 105,
        "stroke_mm": 137,
        "rod_length_mm": 207,
        "firing_order": [1, 3, 4, 2],
        "piston_mass_kg": 1.8,
        "rod_mass_kg": 1.7,
        "rod_centre_of_gravity_mm": 68,
        "crankcase_pressure_bar": 1,
        "torsion": {
            "inertia_kgm2": [0.034, 0.0438, 0.0438, 0.0624, 0.0448, 0.460],
            "stiffness_nm_per_rad": [1516e3, 1271e3, 1612e3, 1186e3, 2212e3],
            "cylinder_masses": [2, 3, 4, 5],
            "stiffness_damping_s": 1.8e-5,
            "loss_factor": 0.03,
            "damping_nms_per_rad": [0, 2, 2, 2, 2, 0],
            "damper": {
                "kind": "rubber",
                "ring_inertia_kgm2": 0.05,
                "stiffness_nm_per_rad": 2e5,
                "loss_factor": 0.15,
            },
        },
        "bearings": {
            "positions_mm": [0, 130, 260, 390, 520],
            "influence": "determinate",
            "counterweights": [{"mass_kg": 2.6, "radius_mm": 60}],
        },
    },
    "condition": [
        {"name": "rated", "speed_rpm": 2200, "pressure": "p.csv"},
        {
            "name": "sweep",
            "speed_range_rpm": [1000, 2500],
            "speed_count": 4,
            "pressure": "p.csv",
            "peak_pressure_bar": [[1000, 120], [2500, 160]],
        },
    ],
    "region": [{"name": "fillet", "nodes": [1], "residual_stress_mpa": -400}],
}
LENGTHS = ["engine.bore_mm", "engine.stroke_mm", "engine.rod_length_mm"]


def change(job, key, how):
    """A copy in which the value at a key such as `condition.0.speed_rpm` is `how(value)`."""
    job = table = copy.deepcopy(job)
    *way, last = (int(step) if step.isdigit() else step for step in key.split("."))
    for step in way:
        table = table[step]
    table[last] = how(table.get(last) if isinstance(table, dict) else table[last])
    return job


def scale(job, key, factor):
    def multiply(value):
        return [each * factor for each in value] if isinstance(value, list) else value * factor

    return change(job, key, multiply)


def refusal(job):
    with pytest.raises(InputError) as error:
        Job(**job)
    return str(error.value)


@pytest.mark.parametrize(
    ("key", "factor", "remedy"),
    [
        ("engine.bore_mm", 1e-3, "in m, write 105."),
        ("engine.bore_mm", 0.1, "in cm, write 105."),
        ("engine.bore_mm", 1 / 25.4, "in inches, write 105."),
        ("engine.stroke_mm", 1e-3, "in m, write 137."),
        ("engine.stroke_mm", 0.1, "in cm, write 137."),
        ("engine.rod_length_mm", 1e-3, "in m, write 207."),
        ("engine.rod_length_mm", 1 / 25.4, "lengths in mm"),
        ("engine.rod_centre_of_gravity_mm", 1e-3, "in m, write 68."),
        ("engine.piston_mass_kg", 1e3, "in g, write 1.8."),
        ("engine.rod_mass_kg", 1e-3, "in tonnes, write 1.7."),
        ("engine.crankcase_pressure_bar", 1e5, "in Pa, write 1."),
        ("engine.crankcase_pressure_bar", 100, "in kPa, write 1."),
        ("engine.torsion.inertia_kgm2", 1e6, "in kg·mm², write 0.0438."),
        ("engine.torsion.inertia_kgm2", 1e4, "in kg·cm², write 0.0438."),
        ("engine.torsion.inertia_kgm2", 1e3, "in t·mm², write 0.0438."),
        ("engine.torsion.stiffness_nm_per_rad", 1e-6, "in MN·m/rad, write 1.271e+06."),
        ("engine.torsion.stiffness_nm_per_rad", 1e-3, "in kN·m/rad, write 1.271e+06."),
        ("engine.torsion.stiffness_nm_per_rad", 1e3, "in N·mm/rad, write 1.271e+06."),
        ("engine.torsion.stiffness_damping_s", 1e3, "is a damping ratio"),
        ("engine.torsion.loss_factor", 100, "in per cent, write 0.03."),
        ("engine.torsion.damping_nms_per_rad", 1e3, "in N·mm·s/rad, write 2."),
        ("engine.torsion.damper.ring_inertia_kgm2", 1e6, "in kg·mm², write 0.05."),
        ("engine.torsion.damper.stiffness_nm_per_rad", 1e-3, "in kN·m/rad, write 200000."),
        ("engine.torsion.damper.loss_factor", 100, "in per cent, write 0.15."),
        ("engine.bearings.positions_mm", 1e-3, "in m, write 520."),
        ("engine.bearings.positions_mm", 1 / 25.4, "in inches, write 520."),
        ("engine.bearings.counterweights.0.mass_kg", 1e3, "in g, write 2.6."),
        ("engine.bearings.counterweights.0.radius_mm", 1e-3, "in m, write 60."),
        ("condition.0.speed_rpm", 60, "in revolutions per hour, write 2200."),
        ("material.ultimate_strength_mpa", 1e6, "in Pa, write 1100."),
        ("material.ultimate_strength_mpa", 1 / 6.894757e-3, "in psi, write 1100."),
        ("material.ultimate_strength_mpa", 1e-3, "in GPa, write 1100."),
        ("material.yield_strength_mpa", 1e-3, "in GPa, write 800."),
        ("material.torsion_limit_mpa", 1e-3, "in GPa, write 300."),
        ("material.specimen_diameter_mm", 1e-3, "in m, write 7.5."),
        ("material.factors.diameter_mm", 1e-3, "in m, write 63."),
        ("material.defect.hardness_hv", 9.80665, "in MPa, write 340."),
        ("material.defect.hardness_hv", 0.1, "Rockwell"),
        ("material.defect.sqrt_area_um", 1e-3, "in mm, write 80."),
        ("region.0.residual_stress_mpa", 1e6, "in Pa, write -400."),
    ],
)
def test_a_value_in_another_unit_is_refused_with_its_key_and_that_unit(key, factor, remedy):
    message = refusal(scale(TRUCK, key, factor))
    assert key.rpartition(".")[2] in message
    assert remedy in message


@pytest.mark.parametrize("factor", [1e-3, 0.1, 1 / 25.4])
def test_all_lengths_in_another_unit_are_refused(factor):
    job = TRUCK
    for key in [*LENGTHS, "engine.rod_centre_of_gravity_mm"]:
        job = scale(job, key, factor)
    assert re.search("bore_mm.*(in m,|not cm or inches)", refusal(job))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("condition.1.peak_pressure_bar", [[1000, 12e6], [2500, 16e6]], "in Pa, write 120."),
        ("engine.torsion.stiffness_nm_per_rad.2", 1.612, "[3]: 1.612 is outside"),
        ("material.sn.points", [[500e6, 1e6], [800e6, 1e4]], "in Pa, write 500."),
        ("material.sn.points", [[500, 1], [800, 0.01]], "millions of cycles"),
        ("engine.bank_angles_deg", [-0.785, 0.785] * 2, "Give degrees: -45, 45, -45, 45."),
        ("engine.bearings.counterweights.0.angle_deg", 3.14, "Give degrees: 180."),
    ],
)
def test_a_list_or_an_angle_in_another_unit_is_refused(key, value, words):
    assert words in refusal(change(TRUCK, key, lambda _: value))


def list_numbers(table, way=""):
    for step, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(value, dict | list):
            yield from list_numbers(value, f"{way}{step}.")
        elif not isinstance(value, str):
            yield f"{way}{step}"


@pytest.mark.parametrize("key", list(list_numbers(TRUCK)))
def test_no_number_can_overflow(key):
    name = next(step for step in reversed(key.split(".")) if not step.isdigit())
    message = refusal(change(TRUCK, key, lambda _: 1e200))
    assert name in message


def test_the_error_gives_the_line_of_the_key(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text('[[condition]]\nname = "a"\nloads = "l.csv"\nspeed_rpm = 1e200\n')
    with pytest.raises(InputError, match=r"line 4: condition\[1\]\.speed_rpm: 1e\+200"):
        load_job(path)


# Modelled engines at the ends of what is built: lengths, masses, speed, throw inertia, stiffness.
@pytest.mark.parametrize(
    ("bore", "stroke", "rod", "piston", "big_end", "speed", "inertia", "stiffness"),
    [
        pytest.param(6, 5.7, 11, 5e-4, 1e-4, 32_000, 4e-9, 60, id="model aircraft"),
        pytest.param(16.6, 16, 30, 6e-3, 2e-3, 45_000, 1e-6, 1500, id="model car"),
        pytest.param(98, 39.7, 102, 0.32, 0.18, 20_000, 1.2e-3, 2.5e5, id="racing car"),
        pytest.param(106, 114, 175, 1.2, 0.7, 9500, 0.02, 9e5, id="dragster"),
        pytest.param(114, 140, 280, 5, 2.5, 650, 12, 2e5, id="stationary with flywheels"),
        pytest.param(960, 2500, 2900, 18_000, 5000, 102, 5e4, 2.5e9, id="container ship"),
        pytest.param(500, 2500, 2500, 4500, 1500, 15, 1.3e4, 9e8, id="long stroke, dead slow"),
    ],
)
def test_real_engines_pass(bore, stroke, rod, piston, big_end, speed, inertia, stiffness):
    torsion = {
        # The last two masses are a driven machine on a soft coupling, and a fixed end.
        "inertia_kgm2": [inertia, inertia, 20 * inertia, 1e9 * inertia],
        "stiffness_nm_per_rad": [stiffness, stiffness / 1000, stiffness * 1000],
        "cylinder_masses": [1, 2],
        "loss_factor": 0.05,
    }
    engine = {
        "bore_mm": bore,
        "stroke_mm": stroke,
        "rod_length_mm": rod,
        "firing_order": [1, 2],
        "bank_angles_deg": [-5.3, 5.3],
        "reciprocating_mass_kg": piston,
        "rod_rotating_mass_kg": big_end,
        "torsion": torsion,
        "bearings": {"positions_mm": [0, 1.3 * bore, 2.6 * bore], "influence": "determinate"},
    }
    job = Job(engine=engine, condition=[{"name": "a", "speed_rpm": speed, "pressure": "p.csv"}])
    assert job.engine.bore_mm == bore


@pytest.mark.parametrize(
    ("ultimate", "yields", "compressive", "limit", "hardness"),
    [
        pytest.param(12, 5, 12, 2.5, 4, id="lead"),
        pytest.param(220, 33, 220, 70, 45, id="annealed copper"),
        pytest.param(150, 100, 600, 60, 250, id="grey iron"),
        pytest.param(3400, 3300, 3400, 900, 850, id="maraging steel"),
        pytest.param(1400, 1400, 7000, 700, 2000, id="cemented carbide"),
    ],
)
def test_real_metals_pass(ultimate, yields, compressive, limit, hardness):
    material = Material(
        ultimate_strength_mpa=ultimate,
        yield_strength_mpa=yields,
        compressive_strength_mpa=compressive,
        bending_limit_mpa=limit,
        defect={"hardness_hv": hardness, "sqrt_area_um": 20},
    )
    assert material.bending_limit_mpa == limit


def test_the_job_that_the_slips_start_from_is_sound():
    assert Job(**TRUCK).engine.bore_mm == 105


@pytest.mark.parametrize(
    ("bore", "stroke", "rod", "mass"), [(22, 95, 250, 12), (40, 200, 600, 60), (90, 400, 1000, 900)]
)
def test_a_plunger_pump_may_have_a_heavy_crosshead(bore, stroke, rod, mass):
    engine = {
        "bore_mm": bore,
        "stroke_mm": stroke,
        "rod_length_mm": rod,
        "firing_order": [1],
        "reciprocating_mass_kg": mass,
        "rod_rotating_mass_kg": mass / 2,
    }
    job = {"engine": engine, "condition": [{"name": "c", "speed_rpm": 200, "pressure": "p.csv"}]}
    assert Job(**job).engine.reciprocating_mass_kg == mass
    assert "reciprocating_mass_kg" in refusal(scale(job, "engine.reciprocating_mass_kg", 1000))


def test_swapped_limits_of_bending_and_torsion_are_refused():
    with pytest.raises(InputError, match=r"torsion_limit_mpa: 450 .* swapped"):
        Material(ultimate_strength_mpa=900, bending_limit_mpa=260, torsion_limit_mpa=450)
    iron = Material(ultimate_strength_mpa=250, bending_limit_mpa=100, torsion_limit_mpa=110)
    assert iron.torsion_limit_mpa == 110
