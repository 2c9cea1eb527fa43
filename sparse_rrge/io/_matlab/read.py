"""Tell the version of a .mat file, and choose among its variables."""

from contextlib import ExitStack

import scipy.sparse as sp

from .._arrays import choose
from .._errors import blaming
from . import version4, version5, version73


def read_mat(data: bytes, variable: str | None) -> sp.csc_array:
    """The variable asked for, or Problem.A, or the only matrix."""
    with ExitStack() as stack:
        if version73.matches(data):
            found = stack.enter_context(version73.variables(data))
        else:
            found = (version5 if version5.matches(data) else version4).variables(data)
        matrices = [
            name for name, (shape, _) in found.items() if len(shape) == 2 and min(shape) > 1
        ]
        name = choose(list(found), variable, ["Problem.A"] if "Problem.A" in found else matrices)
        with blaming(name):
            return found[name].load()
