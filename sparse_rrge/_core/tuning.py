"""The constants that several stages share. Those of one stage stand in its file."""

# Work is counted in entries of a sparse product with one vector. This is the work of the Python
# around a product, and around a factorization or a thread.
CALL_WORK, SETUP_WORK = 1e4, 5e5
# Of ordering and assembling an entry of a matrix, of updating one, and of a cell in a dense panel.
ENTRY_WORK, UPDATE_WORK, CELL_WORK = 100.0, 8.0, 12.0
# The multiplications in one unit of work: in a front, and in a large dense matrix.
FRONT_SPEED, DENSE_SPEED = 4.0, 15.0

# The entries of a sparse matrix that stay in the cache.
CACHED_ENTRIES = 50_000
# The cells and the vectors of a scratch array; the cells of the largest, 3.2 GB of real numbers.
SCRATCH_CELLS, SCRATCH_VECTORS, DENSE_CELLS = 4_000_000, 1024, 4e8
# A smaller block that has filled in is not worth a call of LAPACK.
LEAST_DENSE = 32
# From this many rows for each column on, a sample of the rows is tried first.
SAMPLED_ROWS = 14

# What has this share of the terms behind it may be rounding noise.
NOISE = 1e-10
# The digits that a basis may cost: by the growth of its factors, and by an entry of X or Y.
GROWTH, GROSS_INTERPOLATION = 1e4, 1e3
# Factors that save work may have errors this many times those of the ones before.
ERROR_GROWTH = 100.0
# With X and Y within this limit, projections are well conditioned.
TAME_INTERPOLATION = 6.0
# The accuracy of a projection that serves an estimate or a correction.
ROUGH_ACCURACY = 1e-4
# A gap is wide if σ_r is this many times the tolerance.
WIDE_GAP = 100.0
# At a narrow gap, the norm of S may be this many times what counts as gross in an entry.
NARROW = 10.0

# Pivots between two looks at the whole. None is this factor under the largest in sight.
BATCH, ROUND_RANGE = 48, 3.0
# A loop whose rounds each cost about a factorization has so many.
ROUNDS = 8
# Power steps that are worth trying before a dearer test, and steps of conjugate gradients.
QUICK_STEPS, PATIENT_STEPS = 5, 300
# A search for a subspace takes this many vectors more than it expects.
SPARE_VECTORS = 8
