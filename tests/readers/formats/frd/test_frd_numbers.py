"""The parser's short cut for CalculiX's usual numbers, against Python's own `float`."""

import numpy as np
import pytest

from femfatigue_readers.formats.frd.parse import parse_rows


def parse(fields):
    text = np.frombuffer(b" -1         7" + fields + b"\n", np.uint8)
    values = np.empty((1, 2))
    _, bad = parse_rows(text, 10, np.empty(1, np.int32), values)
    return values[0].tolist() if bad < 0 else None


@pytest.mark.parametrize("place", range(12))
def test_any_changed_byte_is_refused_or_read_as_written(place):
    accepted = 0
    for byte in range(256):
        field = bytearray(b"-9.87654E+12")
        field[place] = byte
        values = parse(bytes(field) + b"-1.00000E-03")
        if values is not None and field[3:4] != b"#":  # 9.# opens Windows' NaN
            written = [float(field.replace(b",", b".")), -1e-3]
            assert values == pytest.approx(written, rel=2**-51, abs=0)  # above 1e22, two roundings
            accepted += 1
    assert accepted >= 2
