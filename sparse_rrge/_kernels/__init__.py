"""Compiled loops over plain arrays. They trust their arguments; only `_core` calls them."""
