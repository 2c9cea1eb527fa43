import io

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import sparse_rrge as sr

pytest.importorskip("matplotlib")

from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from sparse_rrge import plot


def panels(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def cells(figure, panel):
    return np.asarray(panels(figure)[panel].images[0].get_array())


def test_entries_are_coloured_by_what_is_dependent():
    A = np.array([[1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0]])
    result = sr.rrge(A)
    figure = plot.rank_figure(A, result)
    image = cells(figure, "pattern")
    assert np.array_equal(image[..., 3] > 0, A != 0)
    assert to_hex(image[result.dependent_rows[0], 0]) == plot.ROW_COLOR.lower()
    assert to_hex(image[2, result.dependent_cols[0]]) == plot.COLUMN_COLOR.lower()
    assert to_hex(image[result.rows[0], 0]) == plot.BASIS_COLOR
    assert cells(figure, "columns")[0, 3, 3] > 0  # the empty column shows in the margin


def test_one_dependent_row_among_thousands_stays_visible_in_a_small_image():
    diagonal = np.ones(5000)
    diagonal[2500] = 0
    figure = plot.rank_figure(sp.diags_array(diagonal))
    assert cells(figure, "pattern").shape == (plot.MAX_CELLS, plot.MAX_CELLS, 4)
    assert list(np.flatnonzero(cells(figure, "rows")[:, 0, 3])) == [plot.MARGIN_CELLS // 2]


def test_gap_is_drawn_on_both_sides_of_the_tolerance():
    A = np.diag([1, 1e-2, 1e-8])
    gap = panels(plot.rank_figure(A, sr.rrge(A, 1e-5)))["gap"]
    assert [line.get_ydata()[0] for line in gap.lines] == pytest.approx([-5, -2, -8], abs=0.5)


def test_submatrix_of_a_given_order_has_no_tolerance_and_is_not_called_the_rank():
    A = np.diag([1, 1e-2, 1e-4])
    figure = plot.rank_figure(A, sr.rrge(A, rank=2))
    levels = [line.get_ydata()[0] for line in panels(figure)["gap"].lines]
    assert levels == pytest.approx([-2, -4], abs=0.5)
    assert figure.texts[0].get_text() == "3 × 3, 3 nonzeros, submatrix of order 2"
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "chosen rows and columns",
        "other rows: 1",
        "other columns: 1",
    ]


@pytest.mark.parametrize("A", [np.zeros((0, 3)), np.zeros((7, 1)), [[1e300j]], 1e-300 * np.eye(2)])
def test_extreme_matrices_and_titles_that_look_like_formulas_are_drawn(A):
    picture = io.BytesIO()
    figure = plot.rank_figure(A, title=r"$\no_such{$.mtx", figure=Figure(dpi=40))
    figure.savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")
    assert figure.dpi == 40


def test_result_for_another_matrix_is_refused():
    with pytest.raises(ValueError, match="shape"):
        plot.rank_figure(np.eye(3), sr.rrge(np.eye(2)))
    with pytest.raises(TypeError, match="rrge"):
        plot.rank_figure(np.eye(3), 3)


def test_labels_stand_at_their_lines_and_the_dependent_ones_are_coloured():
    table = pd.DataFrame({"const": 1, r"$\bad{$": [0, 1], "a name that is far too long": 0})
    figure = plot.rank_figure(table, figure=Figure(dpi=40))
    figure.savefig(io.BytesIO(), format="png")
    axes = panels(figure)["pattern"]
    shown = {t.get_position()[0]: (t.get_text(), t.get_color()) for t in axes.get_xticklabels()}
    assert shown == {
        0: ("const", "black"),
        1: (r"$\bad{$", "black"),
        2: ("a name that is far …", plot.COLUMN_COLOR),
    }
    assert axes.get_ylabel() == "row (from 0)"


def test_among_many_labels_that_of_a_dependent_line_is_shown():
    table = pd.DataFrame(np.diag(np.arange(300) != 137)).add_prefix("x")
    shown = [t.get_text() for t in panels(plot.rank_figure(table))["pattern"].get_xticklabels()]
    assert "x137" in shown
    assert len(shown) <= plot.MOST_LABELS
