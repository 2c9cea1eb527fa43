"""Version 7.3, which is HDF5 behind MATLAB's header. Arrays are stored transposed."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._arrays import expand_pointers, from_dense, from_entries
from .._errors import FileError, decoding, library
from .._limits import check_bytes, check_size
from .variables import MAX_DEPTH, Variable

INTEGER_CLASSES = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
NUMERIC_CLASSES = ("double", "single", "logical", *INTEGER_CLASSES)
WHAT = "MATLAB 7.3 file"


def matches(data: bytes) -> bool:
    """The version in the header's last bytes counts, whatever its text says."""
    marked = data.startswith(b"MATLAB") and data[124:128] in (b"\0\x02IM", b"\x02\0MI")
    return marked or data.startswith(b"MATLAB 7.3")


@contextmanager
def variables(data: bytes) -> Iterator[dict[str, Variable]]:
    """The numeric arrays, those in structures under dotted names. They load inside the block."""
    h5py = library("h5py", "matlab", f"a {WHAT}")
    with decoding(WHAT):
        file = h5py.File(io.BytesIO(data), "r")
    with file:
        with decoding(WHAT):
            found = dict(_walk(file, (), set()))
        yield found


def _walk(group: Any, path: tuple[str, ...], seen: set[Any]) -> Iterator[tuple[str, Variable]]:
    for name, node in _children(group).items():
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else kind
        is_group = hasattr(node, "keys")
        if kind == "struct" and is_group and len(path) < MAX_DEPTH and node.id not in seen:
            seen.add(node.id)
            yield from _walk(node, (*path, name), seen)
        elif kind in NUMERIC_CLASSES:
            yield ".".join((*path, name)), _sparse_variable(node) if is_group else _dense(node)


def _children(group: Any) -> dict[str, Any]:
    """Without links, which may lead to other files."""
    links = {name: type(group.get(name, getlink=True)).__name__ for name in group}
    return {name: group[name] for name, link in links.items() if link == "HardLink"}


def _dense(node: Any) -> Variable:
    if node.attrs.get("MATLAB_empty", 0):  # the array holds its own shape
        shape = tuple(map(int, _numbers(node).ravel()))
        return Variable(shape, partial(_empty, shape))
    return Variable(node.shape[::-1], lambda: from_dense(_numbers(node).T))


def _empty(shape: tuple[int, ...]) -> sp.csc_array:
    if len(shape) != 2 or all(shape):
        raise FileError(f"the array is marked as empty, with shape {shape}")
    check_size(shape[0], shape[1], 0)
    return sp.csc_array(shape)


def _sparse_variable(group: Any) -> Variable:
    parts = _children(group)
    shape = int(np.ravel(group.attrs["MATLAB_sparse"])[0]), parts["jc"].size - 1
    return Variable(shape, partial(_sparse, shape, parts))


def _sparse(shape: tuple[int, int], parts: dict[str, Any]) -> sp.csc_array:
    check_size(*shape, 0)
    rows, values = (  # both are left out of a matrix of zeros
        _numbers(parts[name]).ravel() if name in parts else np.zeros(0, int)
        for name in ("ir", "data")
    )
    columns = expand_pointers(_numbers(parts["jc"]).ravel(), shape[1], len(rows))
    return from_entries(shape, rows[: len(columns)], columns, values[: len(columns)])


def _numbers(dataset: Any) -> np.ndarray:
    with decoding(WHAT):
        if dataset.is_virtual or dataset.external:
            raise FileError("the array lies in other files, which are not opened")
        check_bytes(dataset.size * dataset.dtype.itemsize, "the array")
        array = np.asarray(dataset[()])
        if array.dtype.names != ("real", "imag"):
            return array
        values = np.empty(array.shape, "c8" if array.dtype["real"].str[1:] == "f4" else "c16")
        values.real, values.imag = array["real"], array["imag"]
        return values
