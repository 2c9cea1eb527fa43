"""The numerical rank of sparse matrices, by rank revealing Gaussian elimination."""
