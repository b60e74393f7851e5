"""Draw smooth lines, shapes and text with Pillow.

Positions in a picture are complex numbers, in pixels: x + iy, with y pointing down.
"""

from collections.abc import Iterable
from functools import cache
from io import BytesIO
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont, ImageFont

Colour: TypeAlias = tuple[int, ...] | str
Pixels: TypeAlias = NDArray[np.uint8]
INK = (30, 30, 30)
CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 61))
_FINER = 2
"""The picture is drawn so many times larger and then reduced, which smooths the edges."""


class Canvas:
    """A white picture of the given size in pixels."""

    def __init__(self, width: int, height: int) -> None:
        from PIL import Image, ImageDraw

        self._image = Image.new("RGB", (_FINER * width, _FINER * height), "white")
        self._pen = ImageDraw.Draw(self._image)

    def paste(self, pixels: Pixels) -> None:
        """Put (rows, columns, 3) pixels into the top left corner."""
        from PIL import Image

        size = _FINER * pixels.shape[1], _FINER * pixels.shape[0]
        self._image.paste(Image.fromarray(pixels).resize(size, Image.Resampling.NEAREST))

    def fill(self, corners: Iterable[complex], colour: Colour) -> None:
        """Fill a polygon."""
        self._pen.polygon([(_FINER * z.real, _FINER * z.imag) for z in corners], colour)

    def fill_box(self, first: complex, last: complex, colour: Colour) -> None:
        """Fill the rectangle between two opposite corners."""
        others = complex(last.real, first.imag), complex(first.real, last.imag)
        self.fill([first, others[0], last, others[1]], colour)

    def draw_line(self, points: Iterable[complex], colour: Colour = INK, width: int = 1) -> None:
        """Join the points by straight lines."""
        self._pen.line([(_FINER * z.real, _FINER * z.imag) for z in points], colour, _FINER * width)

    def write(
        self, at: complex, text: str, colour: Colour = INK, size: float = 19, anchor: str = "mm"
    ) -> None:
        """Write text, centred unless Pillow's `anchor` says otherwise. The font is Latin only."""
        position, font = (_FINER * at.real, _FINER * at.imag), _load_font(_FINER * size)
        self._pen.multiline_text(position, text, colour, font, anchor=anchor, align="center")

    def encode(self) -> bytes:
        """Return the picture as the bytes of a PNG file."""
        file = BytesIO()
        self._image.reduce(_FINER).save(file, "PNG", compress_level=1)
        return file.getvalue()


@cache
def _load_font(size: float) -> "FreeTypeFont | ImageFont":
    from PIL import ImageFont

    return ImageFont.load_default(size)
