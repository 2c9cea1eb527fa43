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


def comparison_of(bench, ours, peer):
    timings = {"matrix_rank": ours, "rrge": ours, "SuiteSparseQR": peer}
    return bench.comparison.Comparison("LP", "A", (6, 9), 18, range(5, 6), timings)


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


def test_generated_problems_cover_every_class_and_state_the_rank_of_an_svd(bench):
    quick, full = (bench.problems.generated(quick) for quick in (True, False))
    assert {problem.kind for problem in quick} == {problem.kind for problem in full}
    for problem in quick:
        A, ranks = problem.make()
        assert list(ranks) == [np.linalg.matrix_rank(sp.csc_array(A).toarray())]


def test_peer_gets_numpys_tolerance(bench):
    A = gallery.laplacian(12, 2)
    expected = 144 * np.linalg.norm(A.toarray(), 2)
    assert bench.problems.default_tolerance(A) / EPS == pytest.approx(expected, rel=0.05)


def test_speed_script_times_generated_problems_and_a_folder(tmp_path):
    folder = folder_of(tmp_path, routes=gallery.transport(3, 4))
    script = ROOT / "benchmarks" / "speed.py"
    command = [sys.executable, script, folder, "--quick", "--limit", "60", "--output", tmp_path]
    command += ["--only", "dense", "file"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONUTF8": "1"})
    page = (tmp_path / "performance.md").read_text(encoding="utf-8")
    for kind in ("dense", "file", "all"):
        assert table_row(page, kind)[2].endswith("×")
    assert table_row(page, "`routes`")[2:5] == ["7×12", "24", "6"]
    assert "wrong" not in page
    assert "failed" not in page
    assert (tmp_path / "performance.png").read_bytes().startswith(PNG_SIGNATURE)


def test_wrong_rank_fails_the_run_and_earns_no_speedup(bench, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(bench.solvers, "has_spqr", lambda: False)
    folder, index = folder_of(tmp_path, routes=gallery.transport(3, 4)), tmp_path / "ranks.tsv"
    index.write_text("name\tlow\thigh\nroutes\t7\t7\n")
    arguments = [folder, "--ranks", index, "--only", "file", "--quick", "--output", tmp_path]
    assert bench.speed.main(list(map(str, arguments))) == 1
    printed = capsys.readouterr()
    assert "matrix_rank on routes: rank 6, expected 7" in printed.err
    assert "SuiteSparseQR is left out" in printed.err
    assert table_row(printed.out, "`routes`")[5:] == ["–", *3 * ["wrong rank (6)"], "–", "–"]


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
        (("done", 0.5), ("done", 2.0), ["2", "0.5", "4×"]),
        (("done", 0.5), ("timed out", 10.0), ["> 10", "0.5", "> 20×"]),
        (("timed out", 10.0), ("done", 2.0), ["2", "> 10", "< 0.2×"]),
        (("timed out", 10.0), ("timed out", 10.0), ["> 10", "> 10", "–"]),
        (("done", 0.5), ("wrong", 2.0, 4), ["wrong rank (4)", "0.5", "–"]),
        (("done", 0.5), ("failed",), ["failed", "0.5", "–"]),
    ],
)
def test_time_out_is_shown_as_a_bound_and_a_fault_as_no_figure(bench, ours, peer, cells):
    comparisons = [comparison_of(bench, bench.timing.Timing(*ours), bench.timing.Timing(*peer))]
    assert table_row(bench.presentation.time_table(comparisons), "LP")[5::2] == cells
    assert table_row(bench.presentation.summary_table(comparisons), "all")[2] == cells[-1]


def test_mean_of_bounds_is_a_bound_unless_they_point_both_ways(bench):
    Speedup, mean = bench.comparison.Speedup, bench.comparison.mean_speedup
    assert mean([Speedup(2), Speedup(8, ">")]) == Speedup(pytest.approx(4), ">")
    assert mean([Speedup(2, "<"), Speedup(8, ">")]) is None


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


@pytest.mark.parametrize(
    ("script", "arguments", "cause"),
    [
        ("paper", "", "set SPARSE_RRGE_CORPUS"),
        ("paper", "nowhere --output .", "not a folder with Matrix Market files"),
        ("paper", "matrices --output .", "no rank-deficient matrix"),
        ("speed", "--quick", "needs --output"),
        ("speed", "--limit 0", "positive number of seconds"),
        ("speed", "--only nothing --output new", "no class or matrix matches nothing"),
        ("speed", "matrices --ranks performance.md --output new", "name, low and high"),
        ("speed", "--output .", "performance.md needs the line"),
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
