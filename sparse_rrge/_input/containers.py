"""What kind of container a matrix comes in. No library is imported for the asking."""

import sys
from typing import Any


def is_instance(value: Any, module: str, name: str) -> bool:
    """Whether `value` is a `module.name`. If it is, the caller has imported that module."""
    kind = getattr(sys.modules.get(module), name, None)
    return isinstance(kind, type) and isinstance(value, kind)


def is_pandas(A: Any) -> bool:
    return is_instance(A, "pandas", "DataFrame")


def is_polars(A: Any) -> bool:
    return is_instance(A, "polars", "DataFrame")


def is_frame(A: Any) -> bool:
    return is_pandas(A) or is_polars(A)


def is_pydata(A: Any) -> bool:
    return is_instance(A, "sparse", "SparseArray")


def is_dask(A: Any) -> bool:
    return is_instance(A, "dask.array", "Array")


def is_labelled(A: Any) -> bool:
    """Whether A is like the result of `io.read_labelled`. A frame's columns pose as attributes."""
    parts = ("matrix", "row_labels", "column_labels")
    return not is_pandas(A) and all(hasattr(A, part) for part in parts)


def labels_of(A: Any) -> tuple[Any, Any]:
    """Those of the rows and of the columns: each a sequence that will not change, or None."""
    if is_pandas(A):
        return A.index, A.columns
    if is_polars(A):
        return None, A.columns
    if is_labelled(A):
        rows, columns = (None if x is None else tuple(x) for x in (A.row_labels, A.column_labels))
        return rows, columns
    return None, None
