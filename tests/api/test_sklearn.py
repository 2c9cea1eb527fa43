import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

pytest.importorskip("sklearn")

from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils import estimator_checks

from sparse_rrge.sklearn import DropDependent

TABLE = pd.DataFrame(
    {"const": 1, "f": [True, False, True, True], "m": [0, 1, 0, 0], "gdp": [3e18, 1e18, 4e18, 9e18]}
).astype({"m": pd.SparseDtype(int, 0)})


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_own_checks():
    estimator_checks.check_estimator(DropDependent())
    estimator_checks.check_dataframe_column_names_consistency("DropDependent", DropDependent())
    estimator_checks.check_transformer_get_feature_names_out_pandas("", DropDependent())


def test_a_frame_keeps_its_types_and_its_columns_in_small_units():
    drop = DropDependent().set_output(transform="pandas")
    pd.testing.assert_frame_equal(drop.fit_transform(TABLE), TABLE.drop(columns="m"))
    assert (drop.rank_, drop.kept_.tolist(), drop.dropped_.tolist()) == (3, [0, 1, 3], [2])
    assert drop.get_feature_names_out().tolist() == ["const", "f", "gdp"]
    with pytest.raises(ValueError, match=r"column 'gdp'\) is missing"):
        drop.transform(TABLE.assign(gdp=np.nan))


def test_labels_may_be_preferred():
    assert DropDependent(prefer=["m", "f"]).fit(TABLE).get_support().tolist() == [0, 1, 1, 1]


def test_a_polars_frame_stays_one():
    pl = pytest.importorskip("polars")
    table = pl.DataFrame({"a": [1, 2], "b": [2.0, 4.0], "c": [True, False]})
    assert DropDependent().fit_transform(table).equals(table.drop("b"))


def test_two_sets_of_dummies_stay_sparse_in_a_pipeline_and_lose_one():
    levels = np.random.default_rng(0).integers(0, 30, (2000, 2))
    y = levels @ [1.0, -2.0]
    model = make_pipeline(OneHotEncoder(), DropDependent(), LinearRegression(fit_intercept=False))
    reduced = model.fit(levels, y)[:-1].transform(levels)
    assert (sp.issparse(reduced), reduced.shape) == (True, (2000, 59))
    assert np.allclose(model.predict(levels), y, atol=1e-2)
