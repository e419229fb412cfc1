"""A bootstrap as the rows of a histogram."""

from typing import TypeVar

import numpy as np

from cwt_assets.estimators import Bootstrap
from cwt_assets.schemas.shared import Histogram

H = TypeVar("H", bound=Histogram)


def histogram(schema: type[H], bootstrap: Bootstrap, survey: str, method: str) -> list[H]:
    """Forty bins, which is what a plot needs of ten thousand replicates; none if they are alike."""
    if not bootstrap.successes.size:
        return []
    span = bootstrap.quantile(0.001), bootstrap.quantile(0.999)
    if np.isclose(*span):
        return []
    counts, edges = np.histogram(bootstrap.successes, 40, span)
    return [
        schema(survey=survey, method=method, bin_lower=lower, bin_upper=upper, resamples=count)
        for lower, upper, count in zip(edges[:-1], edges[1:], counts, strict=True)
    ]
