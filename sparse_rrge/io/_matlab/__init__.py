"""MATLAB's .mat files, of every version."""

from .read import read_mat
from .write import write_mat

__all__ = ["read_mat", "write_mat"]
