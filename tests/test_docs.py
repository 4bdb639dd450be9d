"""The Python in the README and the docs runs."""

import re
import shutil

import pytest

import freqmeas
from gr_freqmeas import EXAMPLE_WAV
from helpers import ROOT, need_gnuradio

EXAMPLES = {
    f"{page.name}-{number}": code
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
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
