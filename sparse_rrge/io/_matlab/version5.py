"""Versions 5 to 7.

`scipy.io.loadmat` can crash the interpreter on a damaged file, and allocates what a header claims,
so these are parsed here.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from .._arrays import expand_pointers, from_dense, from_entries
from .._errors import FileError, decoding
from .._limits import check_bytes, check_size
from .variables import MAX_DEPTH, Variable

HEADER_BYTES = 128
BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # the last bytes of the header
# Types of data elements.
NUMBERS = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
WIDTHS = {kind: np.dtype(code).itemsize for kind, code in NUMBERS.items()}
BYTES, FLOATS, MATRIX, COMPRESSED = 2, 7, 14, 15
# Classes of arrays, and their flags.
STRUCT, SPARSE, SINGLE = 2, 5, 7
NUMERIC = range(SPARSE, 16)
LOGICAL, COMPLEX = 0x200, 0x800
DAMAGED = "the MATLAB file is damaged or truncated"


@dataclass(frozen=True)
class Element:
    """A tagged run of bytes, of which the whole file is made."""

    type: int
    data: memoryview
    order: str

    def parts(self, padded: bool = True) -> Iterator["Element"]:
        """The elements inside this one."""
        start = 0
        while start + 8 <= len(self.data):
            kind, size = struct.unpack_from(self.order + "II", self.data, start)
            if kind >> 16:  # up to four bytes share eight with their tag
                kind, size, first, start = kind & 0xFFFF, kind >> 16, start + 4, start + 8
            else:
                first, start = start + 8, start + 8 + size + (-size % 8 if padded else 0)
            if first + size > min(start, len(self.data)):
                raise FileError(DAMAGED)
            yield Element(kind, self.data[first : first + size], self.order)

    def numbers(self) -> np.ndarray:
        """The content, as numbers."""
        with decoding("MATLAB file"):
            return np.frombuffer(self.data, self.order + NUMBERS[self.type])


def matches(data: bytes) -> bool:
    """Version 4 has no header, and a zero among its first bytes."""
    return data[HEADER_BYTES - 4 : HEADER_BYTES] in BYTE_ORDERS and 0 not in data[:4]


def variables(data: bytes) -> dict[str, Variable]:
    """The numeric arrays, those in structures under dotted names."""
    order = BYTE_ORDERS[data[HEADER_BYTES - 4 : HEADER_BYTES]]
    found: dict[str, Variable] = {}
    unpacked = 0
    for element in Element(0, memoryview(data)[HEADER_BYTES:], order).parts(padded=False):
        if element.type == COMPRESSED:
            element = _inflate(element, unpacked)
            unpacked += len(element.data)
        found.update(_variables(element, ()))
    return found


def _inflate(element: Element, unpacked: int) -> Element:
    with decoding("MATLAB file"):
        stream = zlib.decompressobj()
        kind, size = struct.unpack(element.order + "II", stream.decompress(element.data, 8))
        check_bytes(unpacked + size)
        data = stream.decompress(stream.unconsumed_tail, size + 1)
    if len(data) > size or not stream.eof:
        raise FileError(DAMAGED)
    return Element(kind, memoryview(data), element.order)


def _variables(element: Element, path: tuple[str, ...]) -> Iterator[tuple[str, Variable]]:
    if element.type != MATRIX:
        raise FileError(DAMAGED)
    if not element.data or len(path) > MAX_DEPTH:
        return
    parts = element.parts()
    with decoding("MATLAB file"):
        flags = int(next(parts).numbers()[0])
        if (flags & 0xFF) not in (STRUCT, *NUMERIC):
            return
        shape, name = tuple(map(int, next(parts).numbers())), _name(next(parts).data)
        path = path or (name,)
        if flags & 0xFF != STRUCT:
            if path[0]:  # MATLAB keeps data of its own in a nameless array
                yield ".".join(path), Variable(shape, partial(_matrix, flags, shape, list(parts)))
        elif shape == (1, 1):
            length, names = int(next(parts).numbers()[0]), next(parts).data
            for k, field in enumerate(parts):
                yield from _variables(field, (*path, _name(names[k * length : (k + 1) * length])))


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("latin-1")


def _matrix(flags: int, shape: tuple[int, ...], parts: list[Element]) -> sp.csc_array:
    if len(shape) != 2:
        raise FileError(f"the array has shape {shape}, and a matrix has two dimensions")
    m, n = shape
    check_size(m, n, 0)
    if flags & 0xFF != SPARSE:
        values = _values(flags, parts, m * n)
        return from_dense(values.reshape((m, n), order="F"))
    if len(parts) < 3:
        raise FileError(DAMAGED)
    rows = parts[0].numbers()
    columns = expand_pointers(parts[1].numbers(), n, len(rows))
    count = len(columns)
    stored = parts[2:]
    if flags & LOGICAL and len(stored[0].data) < count * WIDTHS.get(stored[0].type, 1):
        stored = [replace(stored[0], type=BYTES)]  # MATLAB tags them as doubles
    if stored[0].type == FLOATS:  # the sparse class has no precision of its own
        flags = flags & COMPLEX | SINGLE
    values = _values(flags, stored, count)
    return from_entries((m, n), rows[:count], columns, values)


def _values(flags: int, parts: list[Element], count: int) -> np.ndarray:
    """The first `count` entries. The class sets the precision, whatever type stores them."""
    arrays = [part.numbers()[:count] for part in parts]
    if [len(array) for array in arrays] != [count] * (2 if flags & COMPLEX else 1):
        raise FileError(DAMAGED)
    dtype = np.dtype(np.float32 if flags & 0xFF == SINGLE else np.float64)
    check_bytes(count * len(arrays) * dtype.itemsize)
    with np.errstate(all="ignore"):
        values = np.stack(arrays, axis=1).astype(dtype, copy=False)
    return values.view(f"c{2 * dtype.itemsize}" if flags & COMPLEX else dtype).ravel()
