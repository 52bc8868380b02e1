"""Runs the examples of every page, in order, in a folder of their own.

A `toml` block that starts with "# NAME.toml", or a block that follows "<!-- NAME.csv -->", is written to that file.
`python` blocks share a namespace. Each "$ sojourn" line of a `console` block must exit with 0, or with N after
"# exit N".
"""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from sojourn.cli.app import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\S+\.\w+) -->\s*)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def run_commands(block, monkeypatch):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("$ sojourn"):
            wanted = re.search(r"# exit (\d)$", line)
            monkeypatch.setattr(sys, "argv", shlex.split(line[2:], comments=True))
            try:
                status = main()
            except SystemExit as stop:
                status = stop.code
            assert (status or 0) == (int(wanted[1]) if wanted else 0), line


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text(encoding="utf-8"))], ids=page_id)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for name, language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "toml" and (heading := re.match(r"# (\S+\.toml)\n", block)):
            name = heading[1]
        if name:
            Path(name).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "console":
            run_commands(block, monkeypatch)


def test_links_lead_somewhere():
    links = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!\w+:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    ]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page_id(page) for page in PAGES[1:] if page_id(page) not in readme] == []
