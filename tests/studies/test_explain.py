"""Explanations against the run, closed forms, and their own printed arithmetic."""

import csv
import json
import math

import numpy as np
import pytest
import pyvista

import femfatigue
from femfatigue import Analysis, Channel, Condition, InputError, Region, Temperature
from femfatigue._core.tensors import compute_deviators
from femfatigue.assessment.prepare import prepare_job
from femfatigue.criteria import registry
from femfatigue.output.text.explanation import format_formula_line
from femfatigue.studies.explanation import explain_points
from femfatigue.studies.explanation.ball import find_centre_weights
from tests.support import bar, two_materials
from tests.support.cli import command
from tests.support.engines import ENGINE
from tests.support.notes import codes, note
from tests.support.sweeps import sweep

ALL = list(registry.BUILT_IN)
NODE = int(bar.TENSION_PEAK)
LEFT = {"min": [0, 0, 0], "max": [6, 4, 4]}


@pytest.fixture
def job(tmp_path):
    return femfatigue.load_job(bar.write_job(tmp_path))


def multiaxial(job, folder, scaling="all", **material):
    rng = np.random.default_rng(3)
    bar.write_model(folder / "bar.frd", rng.normal(0, 30, (3, len(bar.X), 6)))
    for name in ("pull", "twist"):
        loads = rng.normal(0, 1, (12, 2)) * [1000, 1]
        np.savetxt(folder / f"{name}.csv", loads, delimiter=",", header="force,torque", comments="")
    return job.replace(
        material=job.material.replace(yield_strength_mpa=700, **material),
        analysis=Analysis(criteria=ALL, scaling=scaling),
        channel=[*job.channel, Channel(load=1.5, case=3)],
        region=[Region(name="a", box=LEFT, factors={"surface": 0.8}, residual_stress_mpa=-40.0)],
    )


def by_hand(formula):
    """The last printed line's value; each line's numbers must give what it prints."""
    for line in formula.lines:
        *_, numbers, printed = format_formula_line(line).split(" = ")
        value = eval(numbers.replace("^", "**"), {"sqrt": math.sqrt})
        assert value == pytest.approx(float(printed), rel=2e-4, abs=1e-12), format_formula_line(
            line
        )
    return value


def explained(job, points):
    with prepare_job(job) as plan:
        return zip(points, explain_points(plan, points), strict=True)


@pytest.mark.parametrize(
    ("scaling", "material"),
    [
        ("all", {}),
        ("all", {"torsion_limit_mpa": 360, "torsion_limit_case_b_mpa": 300}),
        ("all", {"compressive_strength_mpa": 2000}),
        ("varying", {}),
    ],
)
def test_every_formula_gives_the_factor_of_the_run(job, tmp_path, scaling, material):
    job = multiaxial(job, tmp_path, scaling, **material)
    fields = femfatigue.run(job).fields
    for point, node in explained(job, range(0, len(bar.X), 14)):
        assert list(node.formulas) == ALL
        assert node.safety_factor == pytest.approx(fields["sf_min"][point], rel=1e-5)
        for name, formula in node.formulas.items():
            factor = fields[f"sf_{name}"][point]
            assert formula.safety_factor == pytest.approx(factor, rel=1e-5)
            assert fields[f"sf_{name}.{formula.condition}"][point] == factor
            if factor == 100:
                assert "cap" in formula.note
                assert not 0 < by_hand(formula) < 100
                continue
            expected = 1 if scaling == "varying" or name == "liu_zenner" else factor
            assert by_hand(formula) == pytest.approx(expected, rel=1e-3), name


def test_the_drawings_match_the_kernels(job, tmp_path):
    job = multiaxial(job, tmp_path).replace(condition=job.condition[:1])
    job = job.replace(analysis=Analysis(criteria=["matake", "dang_van", "sines", "haigh"]))
    fields = femfatigue.run(job).fields
    for point, node in explained(job, range(0, len(bar.X), 5)):
        path, loop, step = compute_deviators(node.stress), node.dang_van, node.critical_step
        reached = loop.shear + loop.sensitivity * loop.hydrostatic
        drawn = {
            "shear_amplitude": node.shear.radius,
            "deviatoric_amplitude": np.linalg.norm(
                path - find_centre_weights(path) @ path, axis=1
            ).max(),
            "dang_van_shear": loop.shear[step],
            "sf_dang_van": loop.limit / reached.max(),
            "haigh_normal_amplitude": node.haigh.amplitude,
        }
        assert drawn == pytest.approx({name: fields[name][point] for name in drawn}, rel=1e-3)
        assert sum(each.share_mpa for each in node.contributions) == pytest.approx(reached[step])


def test_a_sweep_agrees_with_the_summary_and_the_vtu(job, tmp_path):
    job = job.replace(
        engine=ENGINE,
        condition=[sweep(tmp_path, speed_count=3)],
        channel=[Channel(load="pin1_radial", case=1, unit_load=6e4), Channel(load=1.0, case=2)],
    )
    summary = femfatigue.run(job, tmp_path / "out").summary
    vtu, spot = pyvista.read(tmp_path / "out/safety.vtu"), summary["hotspots"][0]
    node = femfatigue.explain(job, spot["node_id"])
    assert (node.criterion, node.condition) == (spot["criterion"], spot["condition"])
    assert node.speed_rpm == spot["governing_speed_rpm"]
    for name, formula in node.formulas.items():
        assert formula.safety_factor == spot[f"sf_{name}"]
        assert by_hand(formula) == pytest.approx(vtu[f"sf_{name}"][vtu["node_id"] == NODE][0], 1e-4)


def test_temperature_and_support_are_in_the_limits(job, tmp_path):
    heat = pyvista.PolyData(bar.MESH.points).cast_to_unstructured_grid()
    heat["node_id"], heat["temperature"] = bar.NODE_IDS, np.full(len(bar.X), 500.0)
    heat.save(tmp_path / "heat.vtu")
    job = job.replace(
        model=job.model.replace(length_unit="mm"),
        material=job.material.replace(
            material_class="steel", factors={"temperature_model": "linear"}
        ),
        temperature=Temperature(file=tmp_path / "heat.vtu", unit="C"),
        analysis=Analysis(notch_support=True),
    )
    fields, node = femfatigue.run(job).fields, femfatigue.explain(job, NODE)
    point = bar.TENSION.argmax()
    limit = bar.BENDING_LIMIT * (1 - 0.0058 * 50) * fields["support_factor"][point]
    assert node.formulas[node.criterion].inputs["f"] == pytest.approx(limit)
    assert by_hand(node.formulas[node.criterion]) == pytest.approx(fields["sf_min"][point], 1e-4)
    assert "500 °C" in node.notes[0]
    assert "gradient" in node.notes[1]


def test_the_weaker_side_of_listed_states_is_explained(job, tmp_path):
    file = two_materials.write(tmp_path / "a.rst", (200, 100), (-200, -100))
    job = job.replace(
        model=job.model.replace(file=file),
        condition=[Condition(name="a", cases=[1, 2])],
        channel=[],
        analysis=Analysis(criteria=["crossland"]),
        region=[Region(name="weak", material_number=5, material=two_materials.WEAK)],
    )
    node = femfatigue.explain(job, 2)
    assert (node.safety_factor, node.formulas["crossland"].side) == (pytest.approx(1), 5)
    np.testing.assert_allclose(node.stress[:, 0], [100, -100])


def test_a_static_criterion_splits_von_mises_and_an_own_shows_its_factor(job, monkeypatch):
    monkeypatch.setattr(registry, "_added", {})

    @femfatigue.register_criterion
    def mine(cycle, strength):
        return 2000 / cycle.von_mises_max

    node = femfatigue.explain(job.replace(analysis=Analysis(criteria=["mine", "rankine"])), NODE)
    assert (node.formulas["mine"].safety_factor, node.formulas["mine"].lines) == (10, ())
    first = node.contributions[0]
    assert (node.equivalent, first.name, first.load) == ("von Mises", "force (channel 1)", 1000)
    assert first.share_mpa == pytest.approx(200)


@pytest.mark.parametrize(("preload", "factor", "words"), [(0.0, 100, "cap"), (9.0, 0, "alone")])
def test_no_load_and_too_much_preload(job, tmp_path, preload, factor, words):
    (tmp_path / "pull.csv").write_text("force,torque\n0,0\n0,0\n0,1\n", "utf-8")
    stresses = bar.unit_cases()
    stresses[1, bar.TENSION.argmax()] = 0
    bar.write_model(tmp_path / "bar.frd", stresses)
    job = job.replace(
        material=job.material.replace(yield_strength_mpa=700),
        analysis=Analysis(criteria=ALL, scaling="varying"),
        channel=[*job.channel, Channel(load=preload, case=1)],
    )
    node = femfatigue.explain(job, NODE, output=tmp_path / "out")
    assert node.safety_factor == factor
    assert words in node.formulas["goodman"].note


def test_a_node_past_yield_is_warned_of_beside_the_jobs_notes(job):
    job = job.replace(condition=job.condition[:1])
    sound = femfatigue.explain(
        job.replace(material=job.material.replace(yield_strength_mpa=201)), NODE
    )
    assert "past_yield" not in codes(sound.coded_notes)
    job = job.replace(material=job.material.replace(yield_strength_mpa=199))
    node = femfatigue.explain(job, NODE)
    warning = note(node.coded_notes, "past_yield")
    assert warning in node.warnings
    assert all(words in warning for words in (f"Node {NODE}", "200 MPa", "199 MPa"))
    with prepare_job(job) as prepared:
        assert codes(node.coded_notes) == [*codes(prepared), "past_yield"]


def test_yield_is_warned_of_in_a_condition_that_does_not_govern(job, tmp_path):
    (tmp_path / "twist.csv").write_text("force,torque\n-1500,0\n-1501,0\n-1500,0\n", "utf-8")
    job = job.replace(material=job.material.replace(yield_strength_mpa=250))
    node = femfatigue.explain(job, NODE)
    assert node.condition == "pull"
    assert "300.2 MPa" in note(node.coded_notes, "past_yield")
    assert "past_yield" not in codes(femfatigue.explain(job, NODE, "pull").coded_notes)


def test_what_cannot_be_explained_says_why(job, tmp_path):
    with pytest.raises(InputError, match=r"bar\.frd has no node 8\. Its numbers lie between 7"):
        femfatigue.explain(job, 8)
    with pytest.raises(InputError, match="whole number"):
        femfatigue.explain(job, 7.0)
    with pytest.raises(InputError, match=r"no condition 'pul'.*pull"):
        femfatigue.explain(job, NODE, "pul")
    with pytest.raises(InputError, match="region 'clamp' excludes it"):
        femfatigue.explain(job.replace(region=[Region(name="clamp", box=LEFT, exclude=True)]), 7)
    stresses = bar.unit_cases()
    stresses[1, 0] = np.nan
    bar.write_model(tmp_path / "bar.frd", stresses)
    with pytest.raises(InputError, match="Node 7 has no safety factor: it has no stress in"):
        femfatigue.explain(job, 7)


def test_the_command_writes_the_history_and_keeps_names_as_text(tmp_path):
    path, name = bar.write_job(tmp_path), "=é</script><b>"
    bar.edit(path, "Bar [red]", name)
    bar.edit(
        path, "[analysis]", f'[[region]]\nname = "{name}"\nbox = {{min = [0,0,0], max = [6,4,4]}}'
    )
    arguments = ["explain", str(path), "--node", str(NODE)]
    done = command(*arguments, "-o", str(tmp_path / "out"))
    assert (
        f"crossland: {np.floor(1000 * bar.crossland(-200, 200)) / 1000:.3f} in 'pull'"
        in done.stdout
    )
    with (tmp_path / f"out/node_{NODE}.csv").open() as file:
        assert [float(row["sxx_mpa"]) for row in csv.DictReader(file)] == [0, 200, 0, -200]
    page = (tmp_path / f"out/node_{NODE}.html").read_text("utf-8")
    assert name not in page
    assert "=é&lt;/script&gt;&lt;b&gt;" in page
    twist = json.loads(command(*arguments, "--condition", "twist", "--json").stdout)
    shear = bar.SHEAR[bar.TENSION.argmax()]
    assert twist["safety_factor"] == pytest.approx(bar.TORSION_LIMIT / shear, rel=1e-4)
    assert command(*arguments[:-1], "8").exit_code == 2
