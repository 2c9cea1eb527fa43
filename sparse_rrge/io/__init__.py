"""Read a matrix from the files that people have. See docs/formats.md."""

from ._read import read_labelled, read_matrix

__all__ = ["read_labelled", "read_matrix"]
