"""The manual's code runs, its links resolve, and it names everything that is public."""

import re
from pathlib import Path

import matplotlib
import pytest

import glasswork as gw

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs_and_links_resolve(page, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
        exec(compile(block, page.name, "exec"), namespace)
    links = re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", re.sub(r"```.*?```", "", text, flags=re.S))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page_and_the_api_page_every_name():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []
    api = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in gw.__all__ if not re.search(rf"`{name}\b", api)] == []
