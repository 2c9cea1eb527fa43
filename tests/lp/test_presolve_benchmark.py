import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("highspy")
pytest.importorskip("matplotlib")

ROOT = Path(__file__).resolve().parents[2]


def benchmark(*arguments):
    command = [sys.executable, ROOT / "benchmarks" / "presolve.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_page_gets_the_redundant_row_of_the_transport_model(tmp_path):
    done = benchmark(ROOT / "data", "--only", "transport", "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "| transport | 6 | 1 |" in (tmp_path / "lp.md").read_text("utf-8")


def test_folder_without_models_is_refused(tmp_path):
    done = benchmark(tmp_path, "--output", tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "no such model" in done.stderr
