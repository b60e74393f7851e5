"""The report as the engineer who signs it sees it: the first page, the places and the printout."""

import datetime
import html
import re
import shutil

import pytest

from femfatigue._core.reservations import RESERVATION_CODES
from femfatigue.criteria.registry import BUILT_IN
from femfatigue.output import write_run
from femfatigue.output.text.verdict import name_criterion
from tests.support import bar
from tests.support.reports import print_pages, report_of, rows

CODES = sorted(RESERVATION_CODES)
needs_printing = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("pdftotext")),
    reason="chromium or pdftotext is not installed",
)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The report's inputs, for a bar on which Sines governs and only the twisted place matters."""
    job = bar.write_job(tmp_path_factory.mktemp("signed"), report=True)
    (job.parent / "pull.csv").write_text("force,torque\n700,0\n-700,0\n")
    keys = 'criteria = ["sines"]\nsecond_opinion = ["dang_van"]\nrequired_safety_factor = 1.4'
    bar.edit(job, "[analysis]", f"yield_strength_mpa = 700\n[analysis]\n{keys}")
    bar.edit(job, "[model]", '[output]\npart = "Bar 17"\nrevision = 3\ndate = 2031-02-03\n[model]')
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(write_run, "render_report", lambda *given: seen.append(given) or b"")
        report_of(job)
    return seen[0]


def render(inputs, **entries):
    mesh, fields, summary, *others = inputs
    return write_run.render_report(mesh, fields, summary | entries, *others).decode()


@pytest.fixture(scope="module")
def page(inputs):
    return render(inputs)


def test_the_title_block_has_the_jobs_entries_and_the_mesh(page):
    entries, (mesh,) = rows(page, "title-block")
    assert entries == ["PartBar 17", "Author", "Revision3", "Date2031-02-03"]
    assert '<small>Author</small><span class="line">' in page
    assert f"{sum(map(len, bar.MESH.cells))} elements" in mesh
    assert f"{len(bar.X)} of {len(bar.X)} nodes are assessed" in mesh


def test_an_empty_title_block_takes_the_title_and_the_day(inputs):
    days = {f"Date{datetime.date.today()}"}
    page = render(inputs, job=inputs[2]["job"] | {"output": {"part": " ", "date": ""}})
    part, _, revision, day = rows(page, "title-block")[0]
    assert (part, revision) == ("PartBar [red]", "Revision")
    assert day in days | {f"Date{datetime.date.today()}"}


def test_a_place_explains_the_criterion_that_governs(page):
    ((_, _, factor, _, criterion, condition, *figures),) = rows(page, "main-places")
    assert (criterion, condition) == ("Sines", "twist")
    amplitude = 170 * 3**0.5  # Fully reversed shear.
    assert float(factor) == pytest.approx(bar.TORSION_LIMIT / 170, abs=1e-3)
    assert list(map(float, figures)) == pytest.approx([amplitude, 0, 700 / amplitude], rel=1e-3)
    (close_up,) = re.findall(r'<div class="place".*?</div>', page, re.S)
    assert "Sines governs" in close_up
    assert "Dang Van" not in close_up
    assert "data:image/png" in close_up
    assert re.search(r"<details><summary>1 more place far above the requirement", page)


def test_each_built_in_criterion_has_a_proper_name():
    assert [name for name in BUILT_IN if name_criterion(name) == name] == []
    assert name_criterion("my_own") == "my_own"


@needs_printing
@pytest.mark.parametrize("count", [3, len(CODES)])
def test_the_first_printed_page_stands_alone(inputs, count, tmp_path):
    text = "The stress of this unit case does not fit the load that the job declares for it. " * 6
    notes = [
        {"code": code, "severity": "reservation", "text": text, "accepted": code == CODES[2]}
        for code in CODES[:count]
    ]
    (tmp_path / "report.html").write_text(page := render(inputs, notes=notes), "utf-8")
    first, *others = print_pages(tmp_path / "report.html")
    for words in (
        *("Bar 17", "2031-02-03", "Verdict: DOUBTFUL", "The worst place:", "Approved by"),
        *("Mesh error", "Unit-case check", "Criteria's scatter", "Estimated limits"),
        *CODES[:count],
    ):
        assert words in first
    assert count > 3 or f"{CODES[2]} (accepted)" in first
    rest = " ".join(others)
    assert re.match(r"(Page 2 of \d+ )?Reservations", rest)
    assert "Left out of this printout: Loads" in rest
    assert "Sines governs" in rest
    for assumption in inputs[2]["assumptions"]:
        assert assumption in html.unescape(page)
        assert re.sub(r"\W", "", assumption) in re.sub(r"\W", "", rest)


def test_the_page_does_not_depend_on_the_threads(inputs):
    *given, _ = inputs
    assert write_run.render_report(*given, 1) == write_run.render_report(*given, 3)
