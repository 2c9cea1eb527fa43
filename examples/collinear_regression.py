"""Find the collinear columns of a regression design, say why, and fit without them.

With `prefer="first"` the later of two collinear columns goes, as in R's `lm`. With
`scale="columns"` their units play no part.
"""

from types import SimpleNamespace

import numpy as np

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
# A DataFrame would do as well, or what `io.read_labelled` returns.
X = SimpleNamespace(
    matrix=np.column_stack(list(design.values())), row_labels=None, column_labels=list(design)
)

selection = sr.select(X, "columns", prefer="first", scale="columns")
print(f"rank {selection.rank} of {len(design)} columns")
print(selection)

fit = sr.lstsq(selection.reduced, wage, scale="columns")
for name, estimate in zip(selection.kept_labels, fit.x, strict=True):
    print(f"{name:<11}{estimate:z5.1f}")
