"""The GRC files that tools/make_grc.py writes."""

import dataclasses

import pytest

import make_grc
from freqmeas import estimator_parameters

TEMPLATE = make_grc.TEMPLATE.read_text()


def test_the_files_are_current():
    for path, text in make_grc.files(TEMPLATE).items():
        assert path.read_text() == text, f"{path.name} is out of date: run tools/make_grc.py"


def test_nothing_is_left_of_an_estimator_that_is_gone():
    mark = TEMPLATE.splitlines()[0]
    marked = {path for path in make_grc.FOLDER.glob("*.yml") if path.read_text().startswith(mark)}
    assert marked == set(make_grc.files(TEMPLATE))
    assert set(make_grc.DIALOGS) == set(estimator_parameters())


def test_a_parameter_added_to_the_template_is_in_every_file():
    added = "-   id: shared\n    label: Shared\n    dtype: real\n"
    texts = make_grc.files(TEMPLATE.replace("@parameters\n", "@parameters\n" + added)).values()
    assert [f"\n{added}" in text for text in texts] == [True] * (len(estimator_parameters()) + 1)


def test_a_parameter_that_the_table_lacks_is_named(monkeypatch):
    monkeypatch.setitem(make_grc.DIALOGS, "newton", dataclasses.replace(make_grc.DIALOGS["newton"], fields={}))
    with pytest.raises(SystemExit, match="newton.*prefilter"):
        make_grc.files(TEMPLATE)
