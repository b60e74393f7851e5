"""Each criterion's error on published tests: prints the table, and draws the plot.

python -m tests.benchmarks.validation FOLDER [PLOT.png]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tests.support.fatigue_limits import distinct_tests, error_index
from tests.support.paths import DOCS

MULTIAXIAL = (
    *("papuga", "liu_zenner", "papadopoulos", "findley", "matake", "mcdiarmid", "dang_van"),
    *("dang_van_amplitude", "crossland", "sines", "kakuno_kawada"),
)
MEAN_STRESS = ("goodman", "soderberg", "gerber", "asme_elliptic", "haigh")
YIELD_TO_ULTIMATE = 0.8
"""An estimate: the tables give no yield strength."""
PLOT = DOCS / "images" / "validation.png"


def print_table(errors, shifted, with_mean):
    print(
        "| Criterion | Mean | Scatter | Lowest | Highest | Within ±10 | "
        "Mean, out of phase | Mean, with mean stress |\n|---|" + "--:|" * 7
    )
    for name, e in errors.items():
        cells = [f"{e.mean():+.1f}", f"{e.std(ddof=1):.1f}", f"{e.min():+.1f}", f"{e.max():+.1f}"]
        cells += [str(np.sum(np.abs(e) <= 10))]
        cells += [f"{e[group].mean():+.1f}" for group in (shifted, with_mean)]
        print(f"| `{name}` | " + " | ".join(cells).replace("-", "−") + " |")


def draw(errors, shifted, path):
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    rows, values = np.arange(len(errors)), np.array(list(errors.values()))
    axes.axvspan(-10, 10, color="0.93")
    axes.axvline(0, color="0.4", linewidth=0.8)
    axes.axhline(len(MULTIAXIAL) - 0.5, color="0.4", linewidth=0.8, linestyle=":")
    for group, offset, style, label in (
        (~shifted, -0.22, {"color": "#0072b2", "marker": "o"}, "in phase"),
        (shifted, 0.22, {"color": "#d55e00", "marker": "^"}, "out of phase"),
    ):
        heights = np.repeat(rows + offset, group.sum())
        axes.scatter(values[:, group], heights, s=14, alpha=0.6, lw=0, label=label, **style)
    mean, scatter = values.mean(axis=1), values.std(axis=1, ddof=1)
    axes.errorbar(mean, rows, xerr=scatter, fmt="ks", ms=4, label="mean ± standard deviation")
    axes.set_yticks(rows, list(errors))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_xlabel("Error index in %: unsafe below 0, conservative above")
    axes.set_title(f"{len(shifted)} bending-torsion tests at the fatigue limit")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds vu_2010.csv and papadopoulos_1997.csv")
    parser.add_argument("plot", type=Path, nargs="?", default=PLOT)
    arguments = parser.parse_args()
    try:
        tests = distinct_tests(arguments.folder)
    except OSError as error:
        parser.error(str(error))

    def column(key):
        return np.array([float(test[key]) for test in tests])

    proofs = YIELD_TO_ULTIMATE * column("ultimate_strength")
    pairs = list(zip(tests, proofs.tolist(), strict=True))
    errors = {
        name: np.array([error_index(test, name, yield_strength_mpa=sy) for test, sy in pairs])
        for name in MULTIAXIAL + MEAN_STRESS
    }
    shifted = column("phase_deg") % 180 != 0
    with_mean = (column("sigma_m") != 0) | (column("tau_m") != 0)
    print(f"{len(tests)} tests, {shifted.sum()} out of phase, {with_mean.sum()} with mean stress\n")
    print_table(errors, shifted, with_mean)
    draw(errors, shifted, arguments.plot)


if __name__ == "__main__":
    main()
