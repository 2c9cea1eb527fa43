"""Matrices of assignments: transport, its quadratic form, and rooks on a board."""

from itertools import combinations, permutations

import numpy as np
import scipy.sparse as sp

from sparse_rrge.gallery._build import assemble, canonical, check_count


def transport(sources: int, sinks: int) -> sp.csc_array:
    """Return the constraints of a transport problem: the supply rows, then the demand rows.

    Parameters
    ----------
    sources, sinks : int
        How many there are. Column i * sinks + j is the shipment from source i to sink j.

    Returns
    -------
    csc_array, shape (sources + sinks, sources * sinks)
        The rank is sources + sinks - 1.

    Examples
    --------
    >>> transport(2, 2).toarray()
    array([[1., 1., 0., 0.],
           [0., 0., 1., 1.],
           [1., 0., 1., 0.],
           [0., 1., 0., 1.]])
    """
    routes = np.arange(check_count("sources", sources) * check_count("sinks", sinks))
    rows = np.r_[routes // sinks, sources + routes % sinks]
    return assemble(np.ones(rows.size), rows, np.tile(routes, 2), (sources + sinks, routes.size))


def quadratic_assignment(n: int) -> sp.csc_array:
    """Return the constraints of the linear relaxation of a quadratic assignment problem.

    The variables are the assignments x_ij and the products x_ij x_kl with i < k and j ≠ l. The
    rows are the 2n assignment constraints, and their products with each x_ij that they do not
    contain. Elimination fills this matrix in heavily.

    Parameters
    ----------
    n : int
        The number of facilities; at least 3. Netlib's QAP8, QAP12 and QAP15 have this form.

    Returns
    -------
    csc_array, shape (2n + 2n²(n - 1), n² + n²(n - 1)²/2)
        The rank is 2n(n - 1)² - (n - 1)(n - 2).

    Examples
    --------
    >>> quadratic_assignment(8).shape
    (912, 1632)
    """
    assignment = transport(check_count("n", n, least=3), n)
    row, col = np.divmod(np.arange(n * n), n)
    first, second = np.nonzero((row[:, None] < row) & (col[:, None] != col))
    # Row 2n x + c is constraint c times variable x. A product lies in two rows of either factor.
    rows = [
        2 * n * x + constraint
        for x, other in ((first, second), (second, first))
        for constraint in (row[other], n + col[other])
    ]
    cols = np.tile(np.arange(first.size), 4)
    products = assemble(np.ones(cols.size), np.concatenate(rows), cols, (2 * n**3, first.size))
    used = np.unique(products.indices)
    factors = assemble(
        -np.ones(used.size), np.arange(used.size), used // (2 * n), (used.size, n * n)
    )
    return canonical(sp.block_array([[assignment, None], [factors, products.tocsr()[used]]]))


def chessboard(rows: int, cols: int, k: int) -> sp.csc_array:
    """Return the k-th boundary matrix of a chessboard complex.

    A row is a placement of k + 1 rooks that do not attack each other. It has alternating signs in
    the columns of the placements that are left when one rook is taken away.

    Parameters
    ----------
    rows, cols : int
        The size of the board.
    k : int
        At least 1, and less than both `rows` and `cols`.

    Returns
    -------
    csc_array, shape (f(k + 1), f(k))
        Here f(j) = comb(rows, j) perm(cols, j) counts the placements of j rooks. The rank is
        f(k) - f(k - 1) + ... ± f(0) if (rows - k)(cols - k) > k, and lower otherwise.

    Examples
    --------
    >>> A = chessboard(4, 4, 2)
    >>> A.shape, int(np.linalg.matrix_rank(A.toarray()))
    ((96, 72), 57)
    """
    if check_count("k", k) >= min(check_count("rows", rows), check_count("cols", cols)):
        raise ValueError(f"k = {k} needs {k + 1} rooks, which do not fit a {rows} x {cols} board")
    # A placement is an increasing tuple of rows together with any tuple of distinct columns.
    by_row = _deletions(*(list(combinations(range(rows), j)) for j in (k + 1, k)))
    by_col = _deletions(*(list(permutations(range(cols), j)) for j in (k + 1, k)))
    terms = [(-1) ** p * sp.kron(by_row[p], by_col[p], format="csr") for p in range(k + 1)]
    return canonical(sum(terms[1:], start=terms[0]))


def _deletions(longer: list[tuple[int, ...]], shorter: list[tuple[int, ...]]) -> list[sp.csc_array]:
    """Return, for each position p, the 0/1 matrix that takes a tuple to itself without item p."""
    column = {items: j for j, items in enumerate(shorter)}
    return [
        assemble(
            np.ones(len(longer)),
            np.arange(len(longer)),
            np.array([column[items[:p] + items[p + 1 :]] for items in longer]),
            (len(longer), len(shorter)),
        )
        for p in range(len(longer[0]))
    ]
