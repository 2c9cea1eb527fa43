import gzip
import json
from pathlib import Path

import pytest

from sparse_rrge.cli import main

# LIMIT repeats SUPPLY1, but is an inequality; RANGED repeats SUPPLY2, but has a range.
MODEL = """\
NAME EXAMPLE
OBJSENSE
 MAX
ROWS
 N COST
 L LIMIT
 E SUPPLY1
 E SUPPLY2
 E RANGED
 E DEMAND1
 E DEMAND2
COLUMNS
 X11 COST 0.10000000000000001 LIMIT 1
 X11 SUPPLY1 1 DEMAND1 1
 X12 SUPPLY1 1 LIMIT 1
 X12 DEMAND2 1
 M1 'MARKER' 'INTORG'
 X21 SUPPLY2 1 DEMAND1 1
 X21 RANGED 1 COST 1e-15
 M2 'MARKER' 'INTEND'
 X22 SUPPLY2 1 RANGED 1
 X22 DEMAND2 1
RHS
 RHS SUPPLY1 30 SUPPLY2 20
 RHS LIMIT 99 RANGED 19
 RHS DEMAND1 35
 RHS DEMAND2 15
RANGES
 RNG RANGED 2.5
BOUNDS
 UP BND X21 40
QUADOBJ
 X11 X11 -2
ENDATA
"""
REDUCED = [line for line in MODEL.splitlines() if "DEMAND2" not in line]


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.mps").write_text(MODEL)


def presolve(*arguments):
    return main(["presolve", "in.mps", *arguments])


def test_report_names_the_rows_and_writes_nothing(capsys):
    assert presolve("--prefer", "first") == 0
    assert capsys.readouterr().out.splitlines() == [
        "6 rows, 4 columns; 4 equality rows of rank 3",
        "1 redundant row:",
        "  DEMAND2 = SUPPLY1 + SUPPLY2 - DEMAND1",
    ]
    assert [path.name for path in Path().iterdir()] == ["in.mps"]


def test_output_lacks_only_the_dropped_row_even_when_it_replaces_the_input(capsys):
    assert presolve("--prefer", "first", "-o", "in.mps") == 0
    assert Path("in.mps").read_text().splitlines() == REDUCED
    assert presolve() == 0
    assert capsys.readouterr().out.endswith("no redundant rows\n")


def test_output_is_compressed_as_its_name_says():
    assert presolve("--prefer", "first", "-o", "out.mps.gz") == 0
    assert gzip.decompress(Path("out.mps.gz").read_bytes()).decode().splitlines() == REDUCED


def test_json_counts_rows_as_the_model_does(capsys):
    assert presolve("--json", "--prefer", "LIMIT,DEMAND2,DEMAND1,SUPPLY1") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["equalities"], report["rank"], report["consistent"]) == (4, 3, True)
    assert report["redundant"] == [
        {
            "index": 2,
            "label": "SUPPLY2",
            "rhs": 20,
            "implied_rhs": 20,
            "indices": [1, 4, 5],
            "labels": ["SUPPLY1", "DEMAND1", "DEMAND2"],
            "coefficients": [-1, 1, 1],
        }
    ]


def test_contradiction_is_shown_kept_and_exits_1(capsys):
    broken = MODEL.replace("DEMAND2 15", "DEMAND2 15.0001")
    Path("in.mps").write_text(broken)
    assert presolve("--prefer", "first", "-o", "out.mps") == 1
    assert capsys.readouterr().out.splitlines()[2:5] == [
        "the model is infeasible; 1 contradicting row, kept:",
        "  DEMAND2 = SUPPLY1 + SUPPLY2 - DEMAND1",
        "    but its right-hand side is 15.0001, not 15",
    ]
    assert Path("out.mps").read_text() == broken
    assert presolve("--rhs-rtol", "1e-5") == 0


def test_row_with_quadratic_terms_is_left_alone(capsys):
    Path("in.mps").write_text(MODEL.replace("ENDATA", "QCMATRIX DEMAND2\n X12 X12 1\nENDATA"))
    assert presolve() == 0
    out = capsys.readouterr().out
    assert "1 other equality row left alone" in out
    assert "no redundant rows" in out


def test_model_without_equalities_is_copied():
    Path("in.mps").write_text(MODEL.replace(" E ", " G "))
    assert presolve("-o", "out.mps") == 0
    assert Path("out.mps").read_text() == MODEL.replace(" E ", " G ")


def test_truncated_model_exits_2_and_leaves_the_old_output(capsys):
    Path("in.mps").write_text(MODEL[:200])
    Path("out.mps").write_text("old")
    assert presolve("-o", "out.mps") == 2
    assert "in.mps" in capsys.readouterr().err
    assert Path("out.mps").read_text() == "old"


def test_the_copy_can_go_to_standard_output(capsys):
    assert presolve("--prefer", "first", "-o", "-") == 0
    out, err = capsys.readouterr()
    assert out.splitlines() == REDUCED
    assert err.endswith("wrote 5 rows to standard output\n")


def test_an_lp_file_is_copied_as_one_and_under_no_other_name(capsys):
    pytest.importorskip("highspy")
    text = "Maximize\n x\nSubject To\n a: x + y = 1\n b: 3 x + 3 y = 3\nEnd\n"
    Path("in.lp").write_text(text)
    assert main(["presolve", "in.lp", "--prefer", "first", "-o", "out.lp"]) == 0
    assert "  b = 3*a\n" in capsys.readouterr().out
    assert Path("out.lp").read_text() == text.replace(" b: 3 x + 3 y = 3\n", "")
    assert main(["presolve", "in.lp", "-o", "out.mps"]) == 2
    assert "the only faithful copy" in capsys.readouterr().err
