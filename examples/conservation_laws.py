"""Read the conservation laws of a reaction network from the left null space.

Concentrations follow dx/dt = S v, where S has a row for each species and a column for each
reaction. If yᵀS = 0, then yᵀx stays constant whatever the rates v are.
"""

import scipy.sparse as sp

import sparse_rrge as sr

# A kinase K phosphorylates the protein A to Ap, and a phosphatase P undoes that.
species = ["A", "Ap", "K", "KA", "P", "PAp"]
reactions = [
    (["K", "A"], ["KA"]),
    (["KA"], ["K", "A"]),
    (["KA"], ["K", "Ap"]),
    (["P", "Ap"], ["PAp"]),
    (["PAp"], ["P", "Ap"]),
    (["PAp"], ["P", "A"]),
]

S = sp.dok_array((len(species), len(reactions)))
for j, (reactants, products) in enumerate(reactions):
    for name in reactants:
        S[species.index(name), j] -= 1
    for name in products:
        S[species.index(name), j] += 1

# One basis among many: sums and differences of these laws hold as well.
laws = sr.left_null_space(S).toarray().T
print(f"{len(species)} species, {len(laws)} conservation laws")
for law in laws:
    terms = (f"{weight:+g} {name}" for name, weight in zip(species, law, strict=True) if weight)
    print(*terms, "is constant")
