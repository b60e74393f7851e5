"""What passes between the client and the workers.

Orders and bundles travel as bytes, so that nothing is unpickled before the version is checked.
"""

import io
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import Enum, auto
from pathlib import Path
from pickle import PicklingError
from typing import Any, TypeVar

import femfatigue_readers
from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.executor import Block
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.life.duty_cycle import DutyCycle
from femfatigue.model.result_files import ResultFile
from femfatigue_readers import Results

_Task = TypeVar("_Task", BlockAssessor, DutyCycle)


@dataclass(frozen=True)
class Changes:
    """Where a block's task differs from the common one. The long load histories never do."""

    values: dict[str, Any]

    @staticmethod
    def between(common: _Task, own: _Task) -> "Changes":
        values = {}
        for field in fields(own):
            old, new = getattr(common, field.name), getattr(own, field.name)
            if new is not old:
                values[field.name] = Changes.between(old, new) if type(old) is DutyCycle else new
        return Changes(values)

    def applied_to(self, common: _Task) -> _Task:
        values: dict[str, Any] = {
            name: new.applied_to(getattr(common, name)) if isinstance(new, Changes) else new
            for name, new in self.values.items()
        }
        return replace(common, **values)


@dataclass(frozen=True)
class PassSetup:
    """What all blocks of a pass share. Each worker keeps it."""

    common: BlockAssessor
    stores: Mapping[Path, str]
    """The SHA-256 of each file, if all the stresses are in HDF5 stores."""
    superposition: bytes
    """Pickled, so that loading it opens those stores."""


@dataclass(frozen=True)
class Item:
    """One block of a bundle."""

    points: IntArray
    side: int | None
    changes: Changes
    stress: FloatArray | None
    """(points, cases, 6) in MPa, unless the worker is to read it."""


@dataclass(frozen=True)
class Done:
    """A bundle's fields, block by block."""

    parts: list[Fields]
    seconds: float


class MissingOnWorker(Enum):
    """Why a worker hands a bundle back."""

    ORDER = auto()
    STORE = auto()


def stores_of(plan: PreparedJob, digests: Mapping[str, str]) -> dict[Path, str]:
    """The files that workers may read themselves: all that hold stresses, or none."""
    sources = {source for source, _ in plan.superposition.solved_cases}
    if any(source.is_callers for source in sources):
        return {}
    opened = {source.results for source in sources}
    if not all(results.files and results.path.suffix.lower() == ".h5" for results in opened):
        return {}
    return {results.files[0]: digests[str(results.files[0])] for results in opened}


def pack_order(plan: PreparedJob, common: BlockAssessor, stores: Mapping[Path, str]) -> bytes:
    superposition = _pack(plan.superposition, with_files=True) if stores else b""
    return _pack(PassSetup(common, stores, superposition))


def pack_bundle(
    plan: PreparedJob, common: BlockAssessor, blocks: list[Block], with_stress: bool
) -> bytes:
    items = []
    for block in blocks:
        points, side = block.points, block.patch.side
        changes = Changes.between(common, common.for_nodes(plan.local, block.patch.zone, points))
        stress = plan.superposition.unit_stress(points, side) if with_stress else None
        items.append(Item(points, side, changes, stress))
    return _pack(items)


def _pack(message: object, *, with_files: bool = False) -> bytes:
    """By cloudpickle, which also carries a criterion that a script defines."""
    import cloudpickle  # type: ignore[import-untyped]

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> object:
            if isinstance(value, ResultFile | Results) and not with_files:
                return object, ()  # a sweep refers to its cases and channels, but reads no file
            if isinstance(value, Results):
                return femfatigue_readers.read, (value.files[0],)
            return super().reducer_override(value)

    packed = io.BytesIO()
    try:
        Packer(packed).dump(message)
    except (TypeError, PicklingError) as error:
        raise InputError(
            f"The job cannot be sent to the workers ({error}). A criterion of your own must not "
            "refer to an open file, a lock or the like."
        ) from error
    return packed.getvalue()
