"""How a plot tells its series apart: by colour and, for greyscale, by shape, dash and hatching."""

from typing import NamedTuple

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555")
PALE = "#b4bcc4"


class Ink(NamedTuple):
    """`shape` is a path about a point, and `hatching` one within a tile of 8 by 8."""

    colour: str
    shape: str = "m-3.6,0a3.6,3.6 0 1 0 7.2,0a3.6,3.6 0 1 0 -7.2,0"
    dashes: str = "none"
    hatching: str = ""

    @property
    def stroke(self) -> str:
        """The attributes of a line."""
        dashes = f'stroke-dasharray="{self.dashes}"'
        return f'fill="none" stroke="{self.colour}" stroke-width="1.6" {dashes}'

    @property
    def fill(self) -> str:
        """The attributes of a bar."""
        return f'fill="url(#h{self.colour[1:]})"' if self.hatching else f'fill="{self.colour}"'

    @property
    def pattern(self) -> str:
        """What `fill` refers to."""
        return (
            f'<pattern id="h{self.colour[1:]}" width="8" height="8" patternUnits="userSpaceOnUse">'
            f'<path d="M0,0h8v8h-8z" fill="{self.colour}"/>'
            f'<path d="{self.hatching}" stroke="#fff" stroke-width="1.5"/></pattern>'
        )

    def mark(self, x: float, y: float, *, hollow: bool = False) -> str:
        """A point."""
        style = f'fill="{"#fff" if hollow else self.colour}" stroke="{self.colour}"'
        return f'<path d="M{x},{y}{self.shape}" {style} stroke-width="1.5"/>'


_RISING, _FALLING = "M-1,9L9,-1M-1,1L1,-1M7,9L9,7", "M-1,-1L9,9M7,-1L9,1M-1,7L1,9"
_STYLED = (
    Ink(COLOURS[1], "m-3.2,-3.2h6.4v6.4h-6.4z", "7 3", _RISING),
    Ink(COLOURS[2], "m0,-4.6l4.6,4.6l-4.6,4.6l-4.6,-4.6z", "2 3", "M0,4h8"),
    Ink(COLOURS[3], "m0,-4.4l4.2,7.4h-8.4z", "9 3 2 3", _FALLING),
    Ink(COLOURS[4], "m0,4.4l4.2,-7.4h-8.4z", "14 4", "M4,0v8"),
    Ink(COLOURS[5], "m-4,-4h8l-8,8h8z", "4 6", "M3,4h2"),
    Ink(COLOURS[6], "m-4,-4v8l8,-8v8z", "1 2", _RISING + _FALLING),
)


def ink(colour: str) -> Ink:
    """The first colour, and any other than ours, is solid and has round points."""
    return next((styled for styled in _STYLED if styled.colour == colour), Ink(colour))
