"""What is to be said of a sweep's loads, without saying it once for every speed."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from femfatigue.conditions.operating_points import OperatingPoint


@dataclass
class _Sentences:
    """Of sentences that differ in their numbers alone, the first stands for all."""

    speeds: int = 0
    kinds: dict[tuple[str, int], "_Kind"] = field(default_factory=dict)

    def add(self, speed_rpm: float, sentences: tuple[str, ...], verbatim: tuple[str, ...]) -> None:
        self.speeds += 1
        forms: list[str] = []
        for text in sentences:
            form = text if text in verbatim else re.sub(r"-?\d[\d.,]*", "#", text)
            new = _Kind(text, speed_rpm, speed_rpm, text in verbatim)
            kind = self.kinds.setdefault((form, forms.count(form)), new)
            forms.append(form)
            kind.last_rpm, kind.count = speed_rpm, kind.count + 1
            kind.differs |= text != kind.text

    def worded(self) -> list[str]:
        return [kind.worded(self.speeds) for kind in self.kinds.values()]


@dataclass
class _Kind:
    text: str
    first_rpm: float
    last_rpm: float
    of_a_file: bool
    count: int = 0
    differs: bool = False

    def worded(self, speeds: int) -> str:
        if self.of_a_file or (self.count == speeds and not self.differs):
            return self.text
        more = f", and likewise at {self.count - 1} more of the speeds up to {self.last_rpm:g} rpm"
        return f"At {self.first_rpm:g} rpm{more if self.count > 1 else ''}: {self.text}"


class SweepNotes:
    """Gathers the assumptions, warnings and files of one condition's operating points."""

    def __init__(self) -> None:
        self._assumptions, self._warnings = _Sentences(), _Sentences()
        self.files: dict[Path, None] = {}

    def add(self, point: OperatingPoint) -> None:
        cycle, pressure = point.cycle, point.pressure
        self._assumptions.add(point.speed_rpm, cycle.assumptions, pressure.assumptions)
        self._warnings.add(point.speed_rpm, cycle.warnings, pressure.warnings)
        self.files |= dict.fromkeys(cycle.files)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self._assumptions.worded())

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.worded())
