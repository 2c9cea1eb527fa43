"""Matrix Market files."""

from .matrix import BANNER, read_market, write_market

__all__ = ["BANNER", "read_market", "write_market"]
