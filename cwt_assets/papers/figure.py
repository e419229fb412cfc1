"""A published figure beside our recomputation of it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

# Only an estimate is evidence for an estimator. Arithmetic is a sum or ratio of printed numbers,
# and a solved input was worked back from a printed answer.
Kind = Literal["estimate", "arithmetic", "solved input"]


@dataclass(frozen=True)
class Figure:
    """`published` is the number as printed, so that its last digit sets the tolerance."""

    quantity: str
    published: str
    computed: float
    note: str = ""
    kind: Kind = "estimate"

    @property
    def agrees(self) -> bool:
        """Whether our value rounds to the printed one."""
        half_digit = 0.5 * 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return bool(abs(self.computed - float(self.published)) <= half_digit * (1 + 1e-9))
