"""Each example runs, and prints what can be worked out by hand."""

import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def run(name, capsys):
    variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    return variables, capsys.readouterr().out.splitlines()


def test_transport_lp_goes_from_singular_to_solved(capsys):
    optimum = 7000 * 4 + 6700 * 5 + 5700 * 3 + 100 * 4 + 7000 * 2
    assert run("transport_lp", capsys)[1] == [
        "KKT matrix before: order 15, rank 14",
        "dropped Graz = +1 Bergen +1 Kiel +1 Gdansk -1 Lyon -1 Turin",
        "KKT matrix after: order 14, rank 14",
        f"cost {optimum}, dual objective {optimum}",
        "largest violation of the original equations: 0.000000",
        f"lp.linprog: cost {optimum}",
    ]


def test_regression_loses_the_last_dummy_and_the_derived_column(capsys):
    _, lines = run("collinear_regression", capsys)
    assert lines[:3] == [
        "rank 5 of 7 columns",
        "south = intercept - north - centre",
        "age = 6*intercept + schooling + experience",
    ]
    estimates = {name: float(value) for name, value in map(str.split, lines[3:])}
    assert estimates == {
        "intercept": 5,
        "north": 2,
        "centre": 0,
        "schooling": 0.8,
        "experience": 0.3,
    }


def test_reaction_network_conserves_the_protein_and_both_enzymes(capsys):
    variables, lines = run("conservation_laws", capsys)
    totals = [[1, 1, 0, 1, 0, 1], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]]
    laws = variables["laws"]
    assert lines[0] == "6 species, 3 conservation laws"
    assert laws.tolist() == totals
    assert lines[2] == "+1 K +1 KA is constant"


def test_truss_shears_in_the_open_bay_and_is_prestressed_in_the_braced_one(capsys):
    assert run("truss_mechanisms", capsys)[1] == [
        "9 bars, 9 freedoms, rank 8",
        "mechanism: Cy +1, Fy +1",
        "self-stress: AB -0.8, DE -0.8, AD -0.6, BE -0.6, AE +1, BD +1",
    ]
