"""Find the collinear columns of a regression design, say why, and fit without them.

With `prefer="first"` the later of two collinear columns goes, as in R's `lm`.
"""

import numpy as np
import scipy.sparse as sp

import sparse_rrge as sr

rng = np.random.default_rng(0)
people = 500
region = rng.integers(0, 3, people)
schooling = rng.integers(9, 19, people)
experience = rng.integers(0, 40, people)
wage = 5 + 2 * (region == 0) + 0.8 * schooling + 0.3 * experience + rng.normal(0, 0.1, people)

design = {
    "intercept": np.ones(people),
    "north": region == 0,
    "centre": region == 1,
    "south": region == 2,  # a full set of dummies beside the intercept
    "schooling": schooling,
    "experience": experience,
    "age": 6 + schooling + experience,  # experience was derived from it
}
names = list(design)
X = sp.csc_array(np.column_stack(list(design.values())))

kept = sr.independent_columns(X, prefer="first")
print(f"rank {len(kept)} of {len(names)} columns")

for j in np.setdiff1d(range(len(names)), kept):
    weights = sr.lstsq(X[:, kept], X[:, [j]].toarray().ravel()).x.round(8)
    terms = (f"{weight:+g} {names[i]}" for i, weight in zip(kept, weights, strict=True) if weight)
    print(f"{names[j]} =", *terms)

for j, estimate in zip(kept, sr.lstsq(X[:, kept], wage).x, strict=True):
    print(f"{names[j]:<11}{estimate:z5.1f}")
