"""Checks on the numbers that the estimators are given."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError
from cwt_assets.estimators.uncertainty import Floats

Labels = NDArray[np.int64]


def amounts(name: str, given: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """Finite numbers of 0 or more. With a `shape`, one number stands for all."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be numbers.") from None
    _require(name, values, np.isfinite(values) & (values >= 0), "0 or more")
    try:
        return values if shape is None else np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(
            f"Expected {shape[0] if shape else 1} {name}, not {values.size}."
        ) from None


def positives(name: str, given: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """Finite numbers above 0."""
    values = amounts(name, given, shape)
    _require(name, values, values > 0, "above 0")
    return values


def rates(name: str, given: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """Fractions above 0 and at most 1."""
    values = amounts(name, given, shape)
    _require(name, values, (values > 0) & (values <= 1), "above 0 and at most 1")
    return values


def counts(name: str, given: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """A list of whole numbers of 0 or more."""
    values = np.atleast_1d(amounts(name, given, shape))
    if values.ndim > 1:
        raise InputError(f"Give the {name} as one list, not a table.")
    _require(name, values, values == np.round(values), "whole numbers")
    return values


def numbered(name: str, given: ArrayLike, size: int) -> tuple[Labels, Labels]:
    """The distinct integer labels in order, and each row's place among them."""
    labels = np.asarray(given)
    if labels.shape not in ((), (size,)) or (labels.size and labels.dtype.kind not in "iub"):
        raise InputError(f"Give one whole number as the {name} of each of the {size:,} rows.")
    return np.unique(np.broadcast_to(labels, size).astype(np.int64), return_inverse=True)


def pairs(first: Labels, second: Labels) -> tuple[Labels, Labels]:
    """The `first` of each distinct pair of places, and each row's pair."""
    width = second.max(initial=0) + 1
    distinct, pair = np.unique(first * width + second, return_inverse=True)
    return distinct // width, pair


def _require(name: str, values: Floats, sound: NDArray[np.bool_], rule: str) -> None:
    if not sound.all():
        raise InputError(f"The {name} must be {rule}; found {values[~sound].flat[0]:g}.")
