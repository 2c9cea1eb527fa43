"""NumPy's .npy and .npz, and the sparse .npz of SciPy and pydata. Nothing is unpickled."""

import io
import math
from collections.abc import Callable, Container, Mapping

import numpy as np
import scipy.sparse as sp

from ._arrays import choose, expand_pointers, from_dense, from_entries
from ._errors import FileError, blaming, decoding, quote
from ._limits import check_bytes, check_size

Load = Callable[[str], np.ndarray]
Triplets = tuple[np.ndarray, np.ndarray, np.ndarray]

INDEX_ARRAYS = {"indptr", "indices"}, {"row", "col"}, {"coords"}


def read_npy(data: bytes) -> sp.csc_array:
    """The matrix of a .npy file."""
    return from_dense(_array(data))


def read_npz(members: Mapping[str, bytes], variable: str | None) -> sp.csc_array:
    """The sparse matrix of a .npz file, or one of its dense arrays."""
    files = {name.removesuffix(".npy"): data for name, data in members.items()}

    def load(name: str) -> np.ndarray:
        if name not in files:
            raise FileError(f"the sparse matrix lacks its array {quote(name)}")
        with blaming(name):
            return _array(files[name])

    indexed = any(names <= files.keys() for names in INDEX_ARRAYS)
    if {"format", "shape", "data"} <= files.keys():
        return _sparse(load, files.keys())
    if indexed and "data" in files and variable is None:
        return _sparse(load, files.keys())
    matrices = [name for name, data in files.items() if len(_header(data)[0]) == 2]
    with blaming(name := choose(list(files), variable, matrices)):
        return read_npy(files[name])


def write_npy(matrix: sp.csc_array) -> bytes:
    """A dense array."""
    check_bytes(math.prod(matrix.shape) * matrix.dtype.itemsize, "the dense array")
    buffer = io.BytesIO()
    np.save(buffer, matrix.toarray())
    return buffer.getvalue()


def write_npz(matrix: sp.csc_array) -> bytes:
    """What `scipy.sparse.load_npz` reads."""
    buffer = io.BytesIO()
    sp.save_npz(buffer, matrix)
    return buffer.getvalue()


def _header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether the order is Fortran's, the type, and the offset of the entries."""
    stream = io.BytesIO(data)
    with decoding("array header"):
        if np.lib.format.read_magic(stream) == (1, 0):
            return *np.lib.format.read_array_header_1_0(stream), stream.tell()
        return *np.lib.format.read_array_header_2_0(stream), stream.tell()


def _array(data: bytes) -> np.ndarray:
    shape, fortran, dtype, offset = _header(data)
    if dtype.hasobject:
        raise FileError(
            "the array holds pickled Python objects, which are never loaded; "
            "save a sparse matrix with scipy.sparse.save_npz"
        )
    size = math.prod(shape) * dtype.itemsize
    check_bytes(size, f"the array of shape {shape}")
    if size != len(data) - offset:
        raise FileError(f"an array of shape {shape} takes {size} bytes, not {len(data) - offset}")
    with decoding("array"):
        return np.frombuffer(data, dtype, offset=offset).reshape(
            shape, order="F" if fortran else "C"
        )


def _sparse(load: Load, names: Container[str]) -> sp.csc_array:
    shape, values = load("shape"), load("data")
    if shape.shape != (2,) or shape.dtype.kind not in "iu":
        raise FileError("the shape is not two whole numbers")
    m, n = map(int, shape)
    check_size(m, n, values.size)
    if "fill_value" in names and load("fill_value").tobytes().strip(b"\0"):
        raise FileError("the entries that are not stored are not zero")
    layout = _layout(load, names, m, n)
    if layout not in ("csr", "csc", "coo", "bsr", "dia"):
        raise FileError(f"the sparse format {quote(layout)} is unknown")
    if values.ndim != {"bsr": 3, "dia": 2}.get(layout, 1):
        raise FileError(f"values of shape {values.shape} do not suit the {layout} format")
    if layout == "coo" and "coords" in names:
        if (coordinates := load("coords")).shape != (2, len(values)):
            raise FileError(f"the array 'coords' is not two rows of {len(values)} indices")
        rows, columns = coordinates
    elif layout == "coo":
        rows, columns = load("row"), load("col")
    elif layout == "csr":
        rows, columns, values = _compressed(load, m, values)
    elif layout == "csc":
        columns, rows, values = _compressed(load, n, values)
    else:
        rows, columns, values = (_blocks if layout == "bsr" else _diagonals)(load, m, n, values)
    return from_entries((m, n), rows, columns, values)


def _layout(load: Load, names: Container[str], m: int, n: int) -> str:
    """SciPy's name for the layout. pydata/sparse and `numpy.savez` do not store one."""
    if "format" in names:
        return load("format").tobytes().replace(b"\0", b"").decode("latin-1")  # bytes or text
    if "indptr" not in names:
        return "coo"
    if "compressed_axes" in names:
        return "csc" if _integers(load, "compressed_axes", 1)[0] else "csr"
    if m == n:
        raise FileError("the arrays do not say if they are CSR or CSC; use scipy.sparse.save_npz")
    return "csr" if load("indptr").size == m + 1 else "csc"


def _compressed(load: Load, size: int, values: np.ndarray) -> Triplets:
    major = expand_pointers(load("indptr"), size, len(values))
    minor = _integers(load, "indices", len(values))
    return major, minor[: len(major)], values[: len(major)]


def _blocks(load: Load, m: int, n: int, values: np.ndarray) -> Triplets:
    _, height, width = values.shape
    if not height or not width or m % height or n % width:
        raise FileError(f"blocks of {height} x {width} do not tile a {m} x {n} matrix")
    rows, columns, values = _compressed(load, m // height, values)
    block, i, j = np.indices(values.shape).reshape(3, -1)
    # Clipped, so that a wild index cannot overflow into the matrix.
    return rows[block] * height + i, columns.clip(-1, n)[block] * width + j, values.ravel()


def _diagonals(load: Load, m: int, n: int, values: np.ndarray) -> Triplets:
    offsets = _integers(load, "offsets", len(values))
    diagonal, columns = np.indices((len(values), min(n, values.shape[1])))
    rows: np.ndarray = columns - offsets[diagonal]
    inside = (rows >= 0) & (rows < m)
    return rows[inside], columns[inside], values[:, :n][inside]


def _integers(load: Load, name: str, count: int) -> np.ndarray:
    array = load(name)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise FileError(f"the array {quote(name)} is not {count} whole numbers")
    return array.astype(np.int64)
