"""The manual's Python and its commands run, and its links lead somewhere."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def outline(text):
    """Last digits and times differ from machine to machine."""
    return re.sub(r"-?[\d.]+(e-?\d+)?", "#", text).split()


@each_page
def test_snippets(page):
    shutil.copytree(EXAMPLES, "examples")
    exec("\n".join(blocks(page, "python")), {})
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ sedlo (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            printed = run(Path(sys.executable).with_name("sedlo"), *line.split())
            assert not shown or outline(printed) == outline(shown)
    is_compiled = f'{page.relative_to(ROOT)}")]' in (ROOT / "crates/sedlo/src/lib.rs").read_text()
    assert is_compiled == bool(blocks(page, "rust"))


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
