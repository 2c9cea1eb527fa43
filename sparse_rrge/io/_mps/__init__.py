"""MPS models: their constraints, and a copy of the file without some of them."""

from .model import Model, check_model_output, parse_mps, read_mps, write_without

__all__ = ["Model", "check_model_output", "parse_mps", "read_mps", "write_without"]
