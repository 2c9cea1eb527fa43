"""The benchmark scripts run, check ranks, and report nothing that they did not measure."""

import os
import subprocess
import sys
import threading
from functools import partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from sparse_rrge import gallery

pytest.importorskip("matplotlib")

ROOT = Path(__file__).resolve().parents[1]
EPS = np.finfo(float).eps
PNG_SIGNATURE = b"\x89PNG"


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    names = [path.stem for path in (ROOT / "benchmarks").glob("*.py") if path.stem != "blocks"]
    return SimpleNamespace(**{name: import_module(name) for name in names})


def folder_of(tmp_path, **matrices):
    folder = tmp_path / "matrices"
    folder.mkdir()
    for name, A in matrices.items():
        scipy.io.mmwrite(folder / f"{name}.mtx", sp.coo_array(A))
    return folder


def table_row(text, cell):
    rows = ([part.strip() for part in line.split("|")[1:-1]] for line in text.splitlines())
    return next(row for row in rows if cell in row)


def comparison_of(bench, name, ours, peer):
    timings = dict.fromkeys(bench.solvers.OURS, bench.timing.Timing(*ours))
    return bench.comparison.Comparison(name, bench.timing.Timing(*peer), timings)


def test_paper_script_counts_the_small_deficient_matrices_of_the_corpus(
    bench, tmp_path, monkeypatch
):
    # Beside the block of ones, σ_1 = 20 lifts the SVD's tolerance to 20 β. Algorithm 1 keeps the
    # entry 10 β, which the SVD drops, so r = 2, s = 1 and σ_r / σ_s = β / 2.
    beta = 21 * EPS
    folder_of(
        tmp_path,
        tall=gallery.transport(3, 4).T,
        disputed=sp.block_diag([sp.coo_array(np.ones((20, 20))), [[10 * beta]]]),
        full=np.eye(3),
        zero=np.zeros((2, 2)),
        large=gallery.laplacian(1001, 1),
    )
    monkeypatch.setenv("SPARSE_RRGE_CORPUS", str(tmp_path))
    assert bench.paper.main(["--output", str(tmp_path)]) == 0
    page = (tmp_path / "paper.md").read_text(encoding="utf-8")
    assert table_row(page, "Matrices")[1:] == ["2", "327"]
    assert table_row(page, "r ≠ s")[1] == "1 (50.0%)"
    assert table_row(page, "σ_r / σ_s where r ≠ s")[1] == "2.3e-15 to 2.3e-15"
    assert table_row(page, "[1, 1.05)")[1:3] == ["2 (100.0%)", "325 (99.4%)"]
    assert table_row(page, "(0.1, 1]")[1:3] == ["2 (100.0%)", "252 (77.1%)"]
    assert (tmp_path / "paper.png").read_bytes().startswith(PNG_SIGNATURE)


def test_cost_of_complete_pivoting_is_the_sum_of_the_shrinking_remainders(bench):
    assert bench.paper.elimination_cost(3, 4, 3) == 12 + 6 + 2


def test_matrices_are_found_at_any_depth_and_indexes_choose_among_them(bench, tmp_path):
    folder = folder_of(tmp_path, a=np.eye(2), b=np.eye(2))
    (folder / "deep").mkdir()
    sp.save_npz(folder / "deep" / "c.npz", sp.csc_array(np.eye(2)))
    assert [p.name for p in bench.problems.find([folder, folder / "deep"], [])] == ["a", "b", "c"]
    indexes = [tmp_path / "first.tsv", tmp_path / "second.tsv"]
    for index, row in zip(indexes, ["A\tmatrices/a.mtx\t2\t2", "C\tc.npz\t1\t2"], strict=True):
        index.write_text(f"name\tfile\tlow\thigh\n{row}\n")
    found = [(p.name, p.path.name, list(p.ranks)) for p in bench.problems.find([folder], indexes)]
    assert found == [("A", "a.mtx", [2]), ("C", "c.npz", [1, 2])]
    with pytest.raises(ValueError, match=r"lists matrices/a\.mtx; the folders hold 0"):
        bench.problems.find([folder / "deep"], indexes)


def test_peer_gets_numpys_tolerance(bench):
    A = gallery.laplacian(12, 2)
    expected = 144 * np.linalg.norm(A.toarray(), 2)
    assert bench.problems.default_tolerance(A) / EPS == pytest.approx(expected, rel=0.05)


def test_special_cases_have_their_stated_ranks_and_fill_their_tables(tmp_path):
    folder = folder_of(tmp_path, routes=gallery.transport(2, 2))
    script = ROOT / "benchmarks" / "speed.py"
    command = [sys.executable, script, folder, "--special", "--quick", "--limit", "60"]
    command += ["--models", "routes", "--output", tmp_path]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONUTF8": "1"})
    page = (tmp_path / "performance.md").read_text(encoding="utf-8")
    for beside in ("`numpy.linalg.matrix_rank`", "The dummies alone", "LSMR with scaled columns"):
        ours, other, ratio = map(float, table_row(page, beside)[2:])
        assert ratio == pytest.approx(ours / other, rel=0.02)
    assert table_row(page, "routes")[1:] == ["4×1", "4", "4", "1"]


def test_real_matrices_fill_both_pages_and_a_wrong_rank_fails_the_run(
    bench, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(bench.solvers, "has_spqr", lambda: True)
    monkeypatch.setattr(bench.comparison, "time_spqr", lambda *_: bench.timing.Timing("done", 9, 3))
    A = gallery.transport(50, 100)
    folder, index = folder_of(tmp_path, m1=A, m2=A, m3=np.eye(2)), tmp_path / "ranks.tsv"
    rows = (f"m{i}\tm{i}.mtx\t{rank}\t{rank}\n" for i, rank in [(1, 149), (2, 150), (3, 2)])
    index.write_text("name\tfile\tlow\thigh\n" + "".join(rows))
    arguments = [folder, "--ranks", index, "--only", "m", "--limit", 60, "--output", tmp_path]
    assert bench.speed.main(list(map(str, arguments))) == 1
    faults = [f"{call} on m2: rank 149, expected 150" for call in bench.solvers.OURS]
    assert capsys.readouterr().err.splitlines() == faults
    for page in ("performance.md", "README.md"):
        text = (tmp_path / page).read_text(encoding="utf-8")
        assert "on 2 real matrices" in text
        assert "wrong on 2 of the 2" in text
        _, mean, _, worst, stopped, failed = table_row(text, "`lstsq`")
        assert (worst, stopped, failed) == (f"{mean} (m1)", "0", "1")


def test_peer_finds_the_rank_of_a_plain_matrix(bench):
    if not bench.solvers.has_spqr():
        pytest.skip("sparseqr is not installed")
    assert bench.comparison.time_spqr(gallery.transport(3, 4), 60).rank == 6


def never_returning():
    return threading.Event().wait


def test_call_that_never_returns_is_stopped(bench):
    timing = bench.timing.measure(never_returning, limit=0.01, budget=0)
    assert (timing.outcome, timing.seconds, timing.rank) == ("timed out", 0.01, None)


@pytest.mark.parametrize(
    ("call", "cause"), [((int, "x"), "ValueError"), ((os._exit, 7), "status 7")]
)
def test_call_that_raises_or_dies_is_a_failure(bench, call, cause):
    timing = bench.timing.measure(partial, *call, limit=60, budget=0)
    assert timing.outcome == "failed"
    assert cause in timing.cause


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer adds its shadow memory")
def test_memory_is_what_the_call_adds_at_its_peak(bench):
    timing = bench.timing.measure(partial, eval, "len(b'x' * 10**8)", limit=60, budget=0)
    if timing.memory is None:
        pytest.skip("the system does not report peak memory")
    assert timing.memory == pytest.approx(10**8, rel=0.1)


@pytest.mark.parametrize(
    ("ours", "peer", "cells"),
    [
        (("done", 4.0), ("done", 1.0), ["1×", "50%", "0.25× (B)", "0", "0"]),
        (("done", 0.5), ("timed out", 8.0), ["8×", "100%", "4× (A)", "0", "0"]),
        (("done", 2.0), ("wrong", 2.0, 4), ["2×", "50%", "1× (B)", "0", "0"]),
        (("timed out", 16.0), ("done", 1.0), ["0.5×", "50%", "< 0.062× (B)", "1", "0"]),
        (("wrong", 0.1, 4), ("done", 1.0), ["4×", "50%", "4× (A)", "0", "1"]),
        (("failed",), ("done", 1.0), ["4×", "50%", "4× (A)", "0", "1"]),
    ],
)
def test_stopped_call_counts_with_its_limit_and_a_fault_earns_nothing(bench, ours, peer, cells):
    first = comparison_of(bench, "A", ("done", 0.5), ("done", 2.0))
    table = bench.presentation.speed_table([first, comparison_of(bench, "B", ours, peer)])
    assert table_row(table, "`matrix_rank`")[1:] == cells


def test_memory_is_compared_only_where_it_outweighs_the_libraries(bench):
    comparisons = [
        comparison_of(bench, name, ("done", 1, 5, ours * 10**6), ("done", 1, 5, peer * 10**6))
        for name, ours, peer in [("A", 10, 80), ("B", 60, 30), ("C", 9, 1)]
    ]
    summary = bench.presentation.memory_summary(comparisons)
    assert "is 0.5 times" in summary
    assert "2 times at worst (B), over the 2 matrices" in summary


def test_only_the_text_between_the_markers_is_replaced(bench, tmp_path):
    page, (begin, end) = tmp_path / "page.md", bench.files.markers("times")
    page.write_text(f"above\n{begin}\nold\n{end}\nbelow\n")
    bench.files.update_page(page, {"times": "new"})
    assert page.read_text() == f"above\n{begin}\n\nnew\n\n{end}\nbelow\n"
    assert list(tmp_path.iterdir()) == [page]


@pytest.mark.parametrize(("script", "page"), [("paper", "paper.md"), ("speed", "performance.md")])
def test_page_in_the_docs_has_the_markers_that_its_script_needs(bench, script, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for name in getattr(bench, script).BLOCKS:
        assert [text.count(marker) for marker in bench.files.markers(name)] == [1, 1]


def test_readme_has_the_markers_for_the_headline_figures(bench):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [text.count(m) for m in bench.files.markers(bench.speed.README_BLOCK)] == [1, 1]


@pytest.mark.parametrize(
    ("script", "arguments", "cause"),
    [
        ("paper", "", "set SPARSE_RRGE_CORPUS"),
        ("paper", "nowhere --output .", "not a folder with Matrix Market files"),
        ("paper", "matrices --output .", "no rank-deficient matrix"),
        ("speed", "--quick", "needs --output"),
        ("speed", "--limit 0", "positive number of seconds"),
        ("speed", "", "name a folder"),
        ("speed", "nowhere --output new", "not a folder with matrices"),
        ("speed", "matrices --ranks performance.md --output new", "name, file, low and high"),
        ("speed", "--special --output .", "performance.md needs the line"),
    ],
)
def test_bad_usage_is_named(bench, tmp_path, monkeypatch, capsys, script, arguments, cause):
    folder_of(tmp_path, full=np.eye(2))
    (tmp_path / "performance.md").write_text("No markers here.\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPARSE_RRGE_CORPUS", raising=False)
    with pytest.raises(SystemExit, match="2"):
        getattr(bench, script).main(arguments.split())
    assert cause in capsys.readouterr().err
