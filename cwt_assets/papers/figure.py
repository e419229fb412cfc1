"""A published figure beside our recomputation of it."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Figure:
    """`published` is the number as printed, so that its last digit sets the tolerance."""

    quantity: str
    published: str
    computed: float
    note: str = ""

    @property
    def agrees(self) -> bool:
        """Whether our value rounds to the printed one."""
        half_digit = 0.5 * 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return bool(abs(self.computed - float(self.published)) <= half_digit * (1 + 1e-9))
