"""Find how a pin-jointed truss can move without stretching a bar.

    D---E---F      The left bay has two diagonals and the right bay has none. Maxwell's count
    | X |   |      is met, nine bars for nine degrees of freedom, and yet the truss is loose.
    A---B---C      A is pinned, and B is on a roller.

The compatibility matrix takes displacements of the joints to extensions of the bars. Its null
space holds the mechanisms, and its left null space the states of self-stress.
"""

import numpy as np
import scipy.sparse as sp

import sparse_rrge as sr

joints = {"A": (0, 0), "B": (4, 0), "C": (8, 0), "D": (0, 3), "E": (4, 3), "F": (8, 3)}
bars = ["AB", "BC", "DE", "EF", "AD", "BE", "CF", "AE", "BD"]
supports = {"Ax", "Ay", "By"}
freedoms = [joint + axis for joint in joints for axis in "xy" if joint + axis not in supports]

compatibility = sp.dok_array((len(bars), len(freedoms)))
for i, (start, end) in enumerate(bars):
    span = np.subtract(joints[end], joints[start])
    for axis, cosine in zip("xy", span / np.hypot(*span), strict=True):
        for joint, sign in ((start, -1), (end, 1)):
            if joint + axis not in supports:
                compatibility[i, freedoms.index(joint + axis)] = sign * cosine


def show(heading, basis, names):
    for vector in basis.toarray().T:
        scaled = vector / vector[abs(vector).argmax()]
        terms = (f"{name} {value:+.3g}" for name, value in zip(names, scaled, strict=True) if value)
        print(f"{heading}:", ", ".join(terms))


print(f"{len(bars)} bars, {len(freedoms)} freedoms, rank {sr.matrix_rank(compatibility)}")
show("mechanism", sr.null_space(compatibility), freedoms)
show("self-stress", sr.left_null_space(compatibility), bars)
