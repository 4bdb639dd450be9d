"""The Python in the README and the docs runs."""

import re
import shutil

import pytest

import freqmeas
from gr_freqmeas import EXAMPLE_WAV
from helpers import ROOT, need_gnuradio

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*.md")]
EXAMPLES = {
    f"{page.name}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()), 1)
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    if "gnuradio" in EXAMPLES[name]:
        need_gnuradio()
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE_WAV, "mains.wav")
    if 'history("grid"' in EXAMPLES[name]:
        with freqmeas.StationLog("grid", start=1_797_768_000) as log:
            log.write(freqmeas.measure("mains.wav").reports)
    scope = {}
    exec(EXAMPLES[name], scope)
    if name == "README.md-1":
        assert (scope["table"].status == "ok").mean() > 0.9
        assert (tmp_path / "mains.png").stat().st_size > 10_000


def test_the_reference_has_every_public_name():
    named = set(re.findall(r"`(\w+)", (ROOT / "docs/library.md").read_text()))
    assert set(freqmeas.__all__) <= named


def anchors(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", text)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
