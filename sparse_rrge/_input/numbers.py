"""Types of numbers: which are taken, how precise they are, and numbers held as Python objects."""

from collections.abc import Callable
from typing import Any

import numpy as np

EPS = float(np.finfo(float).eps)


def working_type(dtype: np.dtype, name: str) -> type:
    if dtype.kind not in "biufc":
        held = "text" if dtype.kind in "SUT" else f"values of type {dtype}"
        raise TypeError(f"{name} must hold numbers, not {held}")
    return complex if dtype.kind == "c" else float


def precision(dtype: Any) -> float:
    """The eps of a NumPy, pandas or polars type, if that is coarser than double's; else 0."""
    if not isinstance(dtype, np.dtype):
        dtype = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    if not isinstance(dtype, np.dtype):
        dtype = np.dtype({"Float16": "f2", "Float32": "f4"}.get(str(dtype), "f8"))
    if dtype.kind not in "fc" or dtype.char in "dD":
        return 0.0
    eps = float(np.finfo(dtype).eps)
    return eps if eps > EPS else 0.0


def from_objects(array: np.ndarray, name: str, entry: Callable[[Any], str]) -> np.ndarray:
    """An array of Python objects as real or complex numbers. Text is never parsed."""
    if set(map(type, array.flat)) <= {bool, int, float}:
        try:
            return array.astype(float)
        except OverflowError:
            pass  # the loop finds where
    numbers = np.empty(array.shape, complex)
    for position, value in np.ndenumerate(array):
        try:
            if isinstance(value, str | bytes):
                raise TypeError
            numbers[position] = complex(value)
        except (TypeError, ValueError, OverflowError):
            raise TypeError(
                f"{name} must hold numbers within the range of a float, but {entry(position)} is "
                f"{value!r:.40}"
            ) from None
    return numbers if numbers.imag.any() else numbers.real
