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

# Sums and differences of laws hold as well. Each of these has one species outside the preferred
# ones, so preferring the bound and modified forms gives the totals of A, K and P.
forms = [species.index(name) for name in ("Ap", "KA", "PAp")]
laws = sr.left_null_space(S, integer=True, prefer=forms).toarray().T
print(f"{len(species)} species, {len(laws)} conservation laws")
for law in laws:
    terms = (f"{weight:+d} {name}" for name, weight in zip(species, law, strict=True) if weight)
    print(*terms, "is constant")
