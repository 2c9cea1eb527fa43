"""MATLAB's .mat files."""

from .version5 import read_mat, write_mat

__all__ = ["read_mat", "write_mat"]
