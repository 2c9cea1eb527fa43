"""MPS models: their constraints, and a copy of the file without some of them."""

from .model import parse_mps

__all__ = ["parse_mps"]
