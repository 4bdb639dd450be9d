"""What the README and the docs tell the reader to do works, and prints what they say."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

import freqmeas
from gr_freqmeas import EXAMPLE_WAV
from gr_freqmeas.main import parser
from helpers import ROOT, announced, cli, mains, need_gnuradio, run, started

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*.md")]
WALKED_THROUGH = [ROOT / "README.md", ROOT / "docs/tutorial.md"]
SETTING_UP = ("tests/run", "source .venv/bin/activate", "mkdir -p ~/freqmeas-tutorial && cd ~/freqmeas-tutorial")


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text())


EXAMPLES = {
    f"{page.name}-{number}": code
    for page in PAGES
    if page not in WALKED_THROUGH
    for number, code in enumerate((code for kind, code in blocks(page) if kind == "python"), 1)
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
    exec(EXAMPLES[name], {})


def until_it_measures(arguments):
    """A run that the reader ends with Ctrl+C. Its page is on a free port, and its input is the virtual card."""
    arguments = [{"8080": "0", "default": "pulse"}.get(word, word) for word in arguments]
    with started(*arguments, "--duration", 1.5) as process:
        announced(process, "(the page is at|measuring)")
        assert process.wait(60) == 0


def type_in(line):
    """Return what it prints."""
    program, *arguments = shlex.split(line, comments=True)
    if shlex.join((program, *arguments)) in SETTING_UP or line in SETTING_UP:
        return ""
    if program == "grep":
        return subprocess.check_output((program, *arguments), text=True)
    assert program in ("./run", "gr-freqmeas")
    if arguments[0] == "grc":  # which becomes Companion; tests/blocks/test_grc.py goes on from there
        parser().parse_args(arguments)
    elif arguments[0] == "monitor":
        until_it_measures(arguments)
    else:
        result = cli(*arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout
    return ""


@pytest.mark.parametrize("page", WALKED_THROUGH, ids=lambda page: page.name)
def test_a_reader_can_follow_it_from_an_empty_folder(page, tmp_path, monkeypatch, capsys, server):
    monkeypatch.chdir(tmp_path)
    for name, value in (server.environment | {"QT_QPA_PLATFORM": "offscreen"}).items():
        monkeypatch.setenv(name, value)
    server.play(mains(48_000, amplitude=0.5).read(48_000 * 60))
    printed = ""
    for kind, text in blocks(page):
        if kind == "sh":
            printed = "".join(map(type_in, text.splitlines()))
        elif kind == "python":
            capsys.readouterr()
            exec(text, {})
            printed = capsys.readouterr().out
        else:
            assert set(text.splitlines()) <= set(printed.splitlines())
    assert (tmp_path / "readings.png").stat().st_size > 10_000


def test_the_notebook_runs(tmp_path):
    script = "import sys, nbclient, nbformat as f; print(f.writes(nbclient.execute(f.read(sys.argv[1], 4))))"
    cells = json.loads(
        run(sys.executable, "-c", script, ROOT / "examples/recording.ipynb", cwd=tmp_path, timeout=140).stdout
    )
    shown = [kind for cell in cells["cells"] for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert (shown.count("image/png"), shown.count("text/html")) == (2, 3)


def test_every_example_has_its_line_and_every_flowgraph_its_note():
    listed = re.findall(r"(?m)^\| \[(\S+)\]\(\1\) .*\.png\) \|$", (ROOT / "examples/README.md").read_text())
    files = [path for path in ROOT.glob("examples/*.*") if not path.name.endswith(("README.md", "_grc.py"))]
    assert sorted(listed) == sorted(path.name for path in files)
    for path in ROOT.glob("examples/*.grc"):
        assert [block for block in yaml.safe_load(path.read_text())["blocks"] if block["id"] == "note"], path


def test_the_list_of_parts_is_that_of_companion():
    (tree,) = yaml.safe_load((ROOT / "grc/freqmeas.tree.yml").read_text()).values()
    (parts,) = (entry["Parts"] for entry in tree if "Parts" in entry)
    section = (ROOT / "docs/blocks.md").read_text().partition("## Parts")[2].partition("## ")[0]
    assert [f"freqmeas_{name}" for name in re.findall(r"\| `(\w+)` \|", section)] == parts


@pytest.mark.parametrize("name", ["MANIFEST.yml", "CITATION.cff", ".conda/recipe/meta.yaml"])
def test_the_packaging_has_todays_version(name):
    described = yaml.safe_load((ROOT / name).read_text())
    assert described.get("package", described)["version"] == freqmeas.__version__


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
