"""One report, whose variables have names that would do harm if taken for anything but text."""

import base64
import contextlib
import csv
import io
import json
import re
import shutil
from xml.etree import ElementTree

import networkx
import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._cli.app import main
from glasswork._io.text import printable

NAMES = [
    *("001", "1e5", "NA", "$x$", "a&b", "_Ωμέγα"),
    "</script><script>window.ran=1</script>",
    "<img src=x onerror=window.ran=1>",
    "=HYPERLINK(1)",
    r"$\frac{$ & {{ title }}",
    "[bold]red[/]",
    "\x1b[2Jclear",
    "基因",
]
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    values = np.random.default_rng(0).standard_normal((200, len(NAMES)))
    for column in range(1, len(NAMES)):  # A chain, whose last links are the ones that the terminal lists.
        values[:, column] += (0.9 if column > 8 else 0.4) * values[:, column - 1]
    pd.DataFrame(values, columns=NAMES).to_csv(folder / "data.csv", index=False)
    pd.DataFrame({"name": NAMES, "group": NAMES[::-1]}).to_csv(folder / "groups.csv", index=False)
    flags = [
        "--groups",
        folder / "groups.csv",
        "--alpha",
        0.2,
        "--bootstrap",
        5,
        "--fdr",
        0.05,
        "--out",
        folder,
    ]
    with contextlib.redirect_stdout(io.StringIO()) as screen:
        assert main(["graph", *map(str, [folder / "data.csv", *flags])]) == 0
    (folder / "screen.txt").write_text(screen.getvalue(), encoding="utf-8")
    return folder


def test_names_stay_text_in_the_terminal(out):
    screen = (out / "screen.txt").read_text(encoding="utf-8")
    assert "[bold]red[/]" in screen
    assert r"\x1b[2Jclear" in screen
    assert "\x1b" not in screen


def test_names_stay_text_in_csv(out):
    for file in (
        "nodes.csv",
        "edges.csv",
        "bootstrap.csv",
        "tests.csv",
        "layout.csv",
        "edge_difference_tests.csv",
    ):
        cells = {cell for row in csv.reader((out / file).read_text("utf-8").splitlines()) for cell in row}
        assert set(NAMES) - cells == {"=HYPERLINK(1)"}
        assert "'=HYPERLINK(1)" in cells


def test_names_stay_text_in_graphml(out):
    names = networkx.get_node_attributes(networkx.read_graphml(out / "network.graphml"), "name")
    assert list(names.values()) == [name.replace("\x1b", r"\x1b") for name in NAMES]


def test_names_come_back_from_a_layout_file(out):
    found = gw.network(out / "data.csv", alpha=0.4, layout=out / "layout.csv")
    np.testing.assert_allclose(gw.plot.layout(found), pd.read_csv(out / "layout.csv")[["x", "y"]])


def texts_of(svg):
    return {element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")}


def test_names_stay_text_in_the_pictures(out):
    in_key = [
        f"#{place}: {name}" if len(name) > 20 else name for place, name in enumerate(map(printable, NAMES), 1)
    ]
    assert texts_of((out / "network.svg").read_bytes()) >= set(in_key)
    figures = dict(re.findall(r'alt="(.*?)" src=".*?base64,(.*?)"', (out / "report.html").read_text("utf-8")))
    assert texts_of(base64.b64decode(figures["The centrality of each variable"])) >= set(
        map(printable, NAMES)
    )
    assert texts_of(base64.b64decode(figures["Tests of differences by strength"])) >= set(in_key)
    named = texts_of(base64.b64decode(figures["Bootstrap intervals of the strongest edges"]))
    assert {"001 \N{EN DASH} 1e5", "NA \N{EN DASH} $x$", "$x$ \N{EN DASH} a&b"} <= named


@pytest.fixture
def page():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)
        yield browser.new_page()
        browser.close()


def test_the_report_works_offline_in_a_browser(out, page):
    problems, requests = [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    address = (out / "report.html").as_uri()
    page.goto(address)

    def picture():
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return page.evaluate("document.getElementById('network').toDataURL()")

    whole = picture()
    page.click("#zoom-in")
    assert picture() != whole
    page.fill("#find", "<IMG")
    assert page.inner_text("#details b") == "<img src=x onerror=window.ran=1>"
    page.fill("#find", "no such name")
    assert "No variable" in page.inner_text("#details")
    page.fill("#find", "")
    edges = pd.read_csv(out / "edges.csv")
    page.fill("#weakest", "60")
    shown, weakest = re.fullmatch(
        r"(\d+) of \d+ edges, of size (.*) or more", page.inner_text("#count")
    ).groups()
    assert int(shown) == (edges["partial_correlation"].abs() >= float(weakest)).sum()
    assert picture() != whole
    page.fill("#weakest", "0")
    page.check("#passing")
    confirmed = json.loads((out / "summary.json").read_text())["tests"]["n_confirmed"]
    assert page.inner_text("#count") == f"{confirmed} of {len(edges)} edges"
    page.click("#reset")
    assert picture() == whole

    # Sweep the pointer over the canvas, and collect the names that it brings up.
    hovered = page.evaluate("""() => {
        const canvas = document.getElementById('network'), box = canvas.getBoundingClientRect();
        const seen = new Set();
        for (let x = box.left; x < box.right; x += 15) for (let y = box.top; y < box.bottom; y += 15) {
            canvas.dispatchEvent(new PointerEvent('pointermove', {clientX: x, clientY: y}));
            seen.add(document.querySelector('#details b')?.textContent);
        }
        return [...seen].filter(Boolean);
    }""")
    assert set(hovered) == {name.replace("\x1b", r"\x1b") for name in NAMES}
    assert set(page.locator("td").all_inner_texts()) >= set(map(printable, NAMES))
    assert set(page.locator("#node-key span").all_inner_texts()) - set(map(printable, NAMES)) == {"(other)"}
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
    assert page.evaluate("window.ran") is None
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
