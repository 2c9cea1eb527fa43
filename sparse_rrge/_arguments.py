"""The door for everything but the matrix."""

import math
import os
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

Method = Literal["auto", "sparse", "dense"]
Backend = Literal["auto", "splu", "cholmod"]
Seed = int | np.random.Generator | np.random.SeedSequence | None
Scale = Literal["columns", "rows", "both"] | None
Preference = Literal["first"] | Sequence[int | str] | np.ndarray | None


def check_number(name: str, value: Any, least: float, strict: bool = False) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not least <= number < math.inf or (strict and number == least):
        bound = "more than" if strict else "at least"
        raise ValueError(f"{name} must be finite and {bound} {least:g}, not {number:g}")
    return number


def check_integer(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_index(name: str, value: Any, size: int) -> int:
    index = check_integer(name, value, 0)
    if index >= size:
        raise ValueError(f"{name} {index} is out of range: there are {size}, counted from 0")
    return index


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise ValueError(f"{name} must be one of {listed}, not {value!r:.40}")


def check_exclusive(**values: Any) -> None:
    given = [name for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other; give only one")


def check_workers(workers: Any) -> int:
    if workers is not None:
        return check_integer("workers", workers, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_rng(rng: Any) -> int | np.random.Generator:
    """A plain seed stays one: making a generator takes as long as the rank of a small matrix."""
    if type(rng) is int and rng >= 0:
        return rng
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a Generator: {error}") from None


def check_rho(rho: Any) -> float:
    """The bound on the coefficients, where there may be none."""
    return math.inf if isinstance(rho, Real) and rho == math.inf else check_number("rho", rho, 1)
