"""Mark-selective fishing: the unclipped twin of a clipped cohort, by the single-index method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError
from cwt_assets.estimators.cohorts.recursion import share
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.uncertainty import Floats


@dataclass(frozen=True)
class Selection:
    """What becomes of legal-sized fish where each tag was caught. One number stands for all.

    `marked_released` (MRR) is the share of clipped fish put back, `unmarked_kept` (UKR) that of
    unclipped fish kept, and `release_mortality` (r) that of fish put back which die.
    """

    marked_released: ArrayLike = 0.0
    unmarked_kept: ArrayLike = 1.0
    release_mortality: ArrayLike = 0.0

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if (amounts(f"values of {name}", given) > 1).any():
                raise InputError(f"The values of {name} must be from 0 to 1.")
        if (np.asarray(self.marked_released) == 1).any():
            raise InputError("No tag is landed where marked_released is 1.")

    @property
    def put_back(self) -> Floats:
        """Legal clipped fish put back for each one landed: q = MRR / (1 - MRR)."""
        released = np.asarray(self.marked_released, float)
        return np.asarray(released / (1 - released))

    @property
    def spared(self) -> Floats:
        """How many fewer unclipped than clipped fish die, for each clipped fish landed.

        Of L = 1 + q legal fish met, 1 + q r die if clipped, and L [k + (1 - k) r] if not.
        """
        kept = (1 + self.put_back) * np.asarray(self.unmarked_kept, float)
        return np.asarray((1 - kept) * (1 - np.asarray(self.release_mortality, float)))

    def incidental(self, if_all_kept: ArrayLike) -> Floats:
        """Further deaths per landed clipped fish, from those of a fishery that puts none back.

        Examples
        --------
        >>> float(Selection(marked_released=0.5, release_mortality=0.25).incidental(0.125))
        0.5
        """
        released = self.put_back * np.asarray(self.release_mortality, float)
        return np.asarray(released + (1 + self.put_back) * np.asarray(if_all_kept, float))


def meet_fishing(exposed: Floats, clipped: Floats, unclipped: Floats) -> tuple[Floats, Floats]:
    """One step's fishing, for twins of equal size. `unclipped` are the deaths at a first meeting.

    A fish that is put back can be caught again, so s_u = s_c ^ (D_u / D_c). Returns the factor by
    which that raises the unclipped deaths, and the unclipped survivors per clipped survivor.
    """
    is_fished = clipped > 0
    survival = np.where(is_fished, 1 - share(clipped, exposed), 1).clip(min=0)
    survival_unclipped = survival ** np.where(is_fished, share(unclipped, clipped), 1)
    raised = np.where(unclipped > 0, share(exposed * (1 - survival_unclipped), unclipped), 1)
    # Where no clipped fish survived, nothing later rests on the ratio.
    return raised, np.where(survival == 0, 1, share(survival_unclipped, survival))
