"""Every code sample of the manual runs, and commands print what the manual shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from sparse_rrge.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    return [
        found
        for block in blocks(page, "console")
        for found in re.findall(r"^\$ sparse-rrge (.*)\n((?:[^$].*\n)*)", block, re.M)
    ]


@pytest.fixture(autouse=True)
def folder_with_data(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_samples_run_in_order_and_print_what_their_comments_say(page, capsys):
    variables = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), variables)
        printed = capsys.readouterr().out.splitlines()
        shown = re.findall(r"^print\(.*\)  # ([^a-z].*|\w+ = .*)", block, re.M)
        assert set(shown) <= set(printed)


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands_print_what_is_shown(page, capsys):
    def without_estimates(text):
        return re.sub(r"~ [-+.\de]+", "~", text)

    for arguments, shown in commands(page):
        assert main(shlex.split(arguments)) == 0
        printed = capsys.readouterr().out
        assert not shown or without_estimates(printed) == without_estimates(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
