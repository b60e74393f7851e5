"""Hot spots are grouped into places, and named after the geometry that they lie in."""

import csv
import json
from dataclasses import replace
from functools import cache

import meshio
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import femfatigue
from femfatigue import Analysis, Channel, Condition, Region
from femfatigue.assessment.mesh_error import get_surface
from femfatigue.assessment.prepare import prepare_job
from femfatigue.studies.places.notches import measure_surface
from femfatigue.studies.places.shaft_names import ShaftNames
from femfatigue_readers import from_arrays
from tests.support.crankshaft import load_unrefined_job
from tests.support.jobs import STEEL, job_of
from tests.support.paths import SAMPLE_MODELS
from tests.support.solid_meshes import block

PINS = [(63, 107, 68.5), (195, 239, -68.5), (327, 371, -68.5), (459, 503, 68.5)]
"""The sample's pins, from its drawing: where each starts and ends in x, and its centre in y."""
JOURNALS = [(0, 38), (132, 170), (264, 302), (396, 434), (528, 580)]


@cache
def load_shaft():
    job = load_unrefined_job()
    job = job.replace(condition=job.condition[1:2], analysis=Analysis(criteria=["crossland"]))
    with prepare_job(job) as prepared:
        return (
            job,
            prepared.facts.unit_cases.layout,
            measure_surface(prepared.mesh, get_surface(prepared)),
        )


def name_from_drawing(x, y, z):
    """Name a point that lies well inside a fillet of radius 5 or an oil hole of radius 4."""
    seats = [(f"pin {k}", *pin, 31.5) for k, pin in enumerate(PINS, 1)]
    seats += [(f"journal {k}", *ends, 0, 43) for k, ends in enumerate(JOURNALS, 1)]
    for name, start, end, centre, radius in seats:
        height = np.hypot(y - centre, z) - radius
        if centre and np.hypot(x - (start + end) / 2, y - centre) < 4.2:
            return f"{name}, oil hole"
        for word, depth in (("front", x - start), ("rear", end - x)):
            if -0.1 < depth < 5.1 and -0.1 < height < 5.1 and 20 < x < 560:
                return f"{name}, {word} fillet"
    return None


def test_every_fillet_and_oil_hole_of_the_crankshaft_has_its_name():
    _, layout, surface = load_shaft()
    names, seen = ShaftNames(layout, surface), set()
    for row in range(0, len(surface.points), 37):
        if expected := name_from_drawing(*surface.positions[row]):
            assert names.name(row) == expected, surface.positions[row]
            seen.add(expected)
    assert len(seen) == 4 * 3 + 8


@pytest.mark.parametrize(
    ("position", "name", "renumbered", "driven_from_the_nose"),
    [
        ((238, -35, 0), "pin 2, rear fillet", "pin 3, rear fillet", "pin 2, front fillet"),
        ((529, 46, 0), "journal 5, front fillet", "journal 1, front fillet", None),
        ((85, 100, 0), "pin 1, running surface", "pin 4, running surface", None),
        ((182, -120, 0), "web 3", "web 6", "web 3"),
    ],
)
def test_crankshaft_names_follow_the_jobs_numbers(position, name, renumbered, driven_from_the_nose):
    _, layout, surface = load_shaft()
    row = surface.find_nearest(position)

    def name_with(**changes):
        return ShaftNames(replace(layout, **changes), surface).name(row)

    assert name_with() == name
    assert name_with(is_reversed=not layout.is_reversed) == renumbered
    if driven_from_the_nose:
        assert name_with(flywheel_side=-layout.flywheel_side) == driven_from_the_nose


def test_a_crankshaft_run_puts_each_hot_spot_in_its_notch():
    summary = femfatigue.run(load_shaft()[0]).summary
    names = {node: place["name"] for place in summary["places"] for node in place["hotspots"]}
    assert len(names) == len(summary["hotspots"]) > len(summary["places"])
    for spot in summary["hotspots"]:
        assert name_from_drawing(spot["x"], spot["y"], spot["z"]) == names[spot["node_id"]]
    assert summary["places"][0]["safety_factor"] == summary["verdict_safety_factor"]
    assert {place["yield_factor"] for place in summary["places"]} == {None}


def test_the_notched_shafts_fillet_is_one_place_with_the_refined_peak():
    job = femfatigue.load_job(SAMPLE_MODELS / "notched_shaft" / "job.toml")
    job = job.replace(analysis=job.analysis.replace(second_opinion=()))
    summary = femfatigue.run(job).summary
    fillet, *others = summary["places"]
    assert (fillet["name"], len(fillet["hotspots"])) == ("ground_fillet", 2)
    assert fillet["refined_safety_factor"] == summary["verdict_safety_factor"]
    assert [fillet[key] for key in (*"xyz", "error")] == [
        summary["refined"][key] for key in (*"xyz", "error")
    ]
    # The normal points to the centre of the fillet's arc: x = 48, on a circle of radius 18.
    position = np.array([fillet[key] for key in "xyz"])
    centre = np.r_[48, 18 * position[1:] / np.linalg.norm(position[1:])]
    assert fillet["normal"] == pytest.approx((centre - position) / 3, abs=0.08)
    assert fillet["matters"]
    assert not any(place["matters"] for place in others)


def pull(results, **tables):
    """A job whose load swings from 1 to -3 times the only case."""
    return job_of(
        results,
        condition=[Condition(name="pull", loads={"force": [1, -3]})],
        channel=[Channel(load="force", case=1, unit_load=1)],
        **tables,
    )


def grooved_plate(**sets):
    """A plate with two grooves side by side, each of which is most stressed at both its ends."""

    def place(u, v, w):
        depth = sum(0.3 * np.exp(-(((4 * u - centre) / 0.2) ** 2)) for centre in (1.6, 2.4))
        return 4 * u, 10 * v, w * (1 - depth)

    mesh = block("hexahedron", (60, 8, 1), place)
    x, y, z = mesh.points.T
    stress = 20 + (z > 0) * (1 - z) * (100 + 10 * x + y) * (1 + abs(y - 5) / 5)
    point_sets = {name: np.flatnonzero(select(x, z)) for name, select in sets.items()}
    mesh = meshio.Mesh(mesh.points, mesh.cells, point_sets=point_sets)
    return pull(from_arrays(mesh, {"pull": np.outer(stress, [1.0, 0, 0, 0, 0, 0])}))


def test_the_surface_joins_hot_spots_and_not_their_distance():
    summary = femfatigue.run(grooved_plate()).summary
    x = {spot["node_id"]: round(spot["x"], 1) for spot in summary["hotspots"]}
    places = summary["places"]
    assert [[x[node] for node in place["hotspots"]] for place in places] == [[2.4] * 2, [1.6] * 2]
    assert [place["name"] for place in places] == [f"node {place['node_id']}" for place in places]


def test_node_sets_name_places_and_no_name_occurs_twice(tmp_path):
    sets = {"all": lambda x, z: x > -1, "grooves": lambda x, z: (z > 0) & (abs(x - 2) < 1)}
    places = femfatigue.run(grooved_plate(**sets)).summary["places"]
    assert [p["name"] for p in places] == [f"grooves, node {p['node_id']}" for p in places]

    sets['=Nut "ü", <b>'] = lambda x, z: abs(x - 2.4) < 0.2
    femfatigue.run(grooved_plate(**sets), tmp_path, report=False)
    places = json.loads((tmp_path / "summary.json").read_text("utf-8"))["places"]
    assert [place["name"] for place in places] == ['=Nut "ü", <b>', "grooves"]
    heading, *rows = csv.reader((tmp_path / "hotspots.csv").read_text("utf-8-sig").splitlines())
    assert heading[-1] == "place"
    assert {row[-1] for row in rows} == {'\'=Nut "ü", <b>', "grooves"}


@pytest.mark.parametrize(("required", "matters"), [(None, [1, 1, 0]), (0.1, [1, 0, 0])])
def test_points_without_coordinates_have_the_closed_form_stresses(tmp_path, required, matters):
    rows = (f"{node},{mpa},0,0,0,0,0\n" for node, mpa in enumerate([100, 90, 80, 10, 0, 0], 1))
    (tmp_path / "pull.csv").write_text("node,sxx,syy,szz,sxy,syz,sxz\n" + "".join(rows))
    job = pull(
        tmp_path / "pull.csv",
        material=STEEL.replace(yield_strength_mpa=600),
        region=[Region(name="gauges", nodes=[1, 3])],
        analysis=Analysis(criteria=["crossland"], required_safety_factor=required),
    )
    places = femfatigue.run(job).summary["places"]
    assert [(place["name"], place["hotspots"]) for place in places] == [
        ("gauges", [1, 3]),
        ("node 2", [2]),
        ("node 4", [4]),
    ]
    figures = [places[0][key] for key in ("amplitude_mpa", "mean_mpa", "yield_factor")]
    assert figures == pytest.approx([200, -100, 600 / 300], rel=1e-5)
    assert (places[0]["x"], places[0]["normal"]) == (None, None)
    assert [place["matters"] for place in places] == matters


def test_a_notch_is_the_connected_piece_that_scipy_finds():
    surface = load_shaft()[2]
    count, hollow = len(surface.points), surface.mark_hollow()
    for row in np.flatnonzero(hollow)[::200]:
        own = surface.curvatures[(surface.lines == row).any(axis=0)].max()
        start, end = surface.lines[:, surface.curvatures >= 0.3 * own]
        graph = coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
        pieces = connected_components(graph, directed=False)[1]
        np.testing.assert_array_equal(surface.mark_notch(row), pieces == pieces[row])
    assert not surface.mark_notch(hollow.argmin()).any()
