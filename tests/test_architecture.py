"""Imports run one way."""

import ast

import pytest

from tests.support.paths import ROOT

LAYERS = ["cli", "output", "analysis", "job", "criteria", "loads", "material", "kernels"]


def imported(folder):
    """(file, module) for every import, also those inside functions."""
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((file.name, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_layer_imports_none_above_it(layer):
    above = tuple(f"femfatigue.{name}." for name in [*LAYERS[: LAYERS.index(layer)], "_run"])
    found = list(imported(ROOT / "femfatigue" / layer))
    assert found
    assert [pair for pair in found if f"{pair[1]}.".startswith(above)] == []


def test_the_readers_stand_alone():
    found = imported(ROOT / "readers")
    assert [pair for pair in found if pair[1].split(".")[0] == "femfatigue"] == []
