"""A scikit-learn transformer that drops the columns which depend on others.

Needs scikit-learn, which the `sklearn` extra installs.
"""

from typing import Any

import numpy as np

from sparse_rrge import select
from sparse_rrge._input import check_matrix, is_frame, take

try:
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "DropDependent needs scikit-learn 1.6 or later: pip install -U scikit-learn"
    ) from error

__all__ = ["DropDependent"]


class DropDependent(SelectorMixin, BaseEstimator):
    """Keep a largest independent set of columns, as `sparse_rrge.select` finds it.

    Sparse input stays sparse, and a DataFrame stays one, with its types. Only the columns of X
    count: an intercept that a later step adds is not among them.

    Parameters
    ----------
    tol, rtol : float, optional
        As in `sparse_rrge.matrix_rank`, for the scaled matrix.
    prefer : "first", sequence of positions and labels, or None
        The columns to keep, in order of preference. With "first" the later of two collinear
        columns goes. None chooses a well-conditioned set.
    scale : "columns", "rows", "both" or None
        The lines whose units are arbitrary.

    Attributes
    ----------
    rank_ : int
    kept_, dropped_ : ndarray of int
        Positions of columns, ascending.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    Examples
    --------
    >>> from sparse_rrge.sklearn import DropDependent
    >>> DropDependent().fit_transform([[1, 1, 0], [1, 0, 1], [1, 0, 1]]).tolist()
    [[1, 1], [1, 0], [1, 0]]
    """

    def __init__(
        self,
        tol: float | None = None,
        *,
        rtol: float | None = None,
        prefer: Any = "first",
        scale: Any = "columns",
    ) -> None:
        self.tol, self.rtol, self.prefer, self.scale = tol, rtol, prefer, scale

    def fit(self, X: Any, y: Any = None) -> "DropDependent":
        """Find the columns to drop. `y` is ignored."""
        # scikit-learn's own check would make a frame dense, and give all its columns one type.
        X = validate_data(self, X, accept_sparse=["csc", "csr"], skip_check_array=is_frame(X))
        if 0 in X.shape:
            raise ValueError(f"X has shape {X.shape}, but needs at least one row and one column")
        found = select(X, "columns", self.tol, rtol=self.rtol, prefer=self.prefer, scale=self.scale)
        self.rank_, self.kept_, self.dropped_ = found.rank, found.kept, found.dropped
        return self

    def transform(self, X: Any) -> Any:
        """X without the columns that `fit` has dropped."""
        if not is_frame(X):
            return super().transform(X)
        check_is_fitted(self)
        validate_data(self, X, reset=False, skip_check_array=True)
        check_matrix(X, "X")
        return take(X, 1, self.kept_)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.kept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
