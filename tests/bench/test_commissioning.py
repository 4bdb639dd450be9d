"""`relay-test`."""

import dataclasses

import pytest

import freqmeas
from freqmeas import RelaySettings, Stage
from freqmeas.bench.commissioning import injector
from helpers import cli, read_csv

STAGE = '[[stage]]\nname = "{}"\nkind = "{}"\npickup = {}\ndelay_s = {}\n'


@pytest.mark.parametrize("preset", ["g99-full", "ufls-60"])
def test_a_preset_passes_every_line(preset):
    assert {line.verdict for line in freqmeas.relay_test(preset).lines} == {"pass"}


def test_the_table_and_the_page_keep_a_name_as_text(tmp_path):
    (tmp_path / "a.toml").write_text(STAGE.format("=<b>,VS", "vector_shift", 6, 0))
    result = cli("relay-test", tmp_path / "a.toml", "--csv", "-", "--html", tmp_path / "a.html")
    table, page = read_csv(result.stdout), (tmp_path / "a.html").read_text()
    assert (result.returncode, set(table["stage"]), set(table["verdict"])) == (0, {"'=<b>,VS"}, {"pass"})
    assert "<b>" not in page
    assert "data:image/png" in page


@pytest.mark.parametrize("stage", [("under", 49.95, 0.1), ("rocof", 0.05, 0), ("under_voltage", 0.97, 1)])
def test_a_setting_that_trips_on_an_ordinary_day_fails(tmp_path, stage):
    (tmp_path / "a.toml").write_text(STAGE.format("touchy", *stage))
    result = cli("relay-test", tmp_path / "a.toml")
    assert result.returncode == 1
    assert any("ordinary day" in line and line.endswith("FAIL") for line in result.stdout.splitlines())


@pytest.mark.parametrize(
    ("fault", "test"),
    [({"pickup": 48.99}, "pickup on"), ({"delay_s": 0.16}, "operate time, ramps"), ({"hysteresis": 0.03}, "dropout")],
)
def test_a_relay_that_does_not_do_as_it_was_set_fails(monkeypatch, fault, test):
    def faulty(settings, *rest):
        return freqmeas.Relay(
            dataclasses.replace(settings, stages=[dataclasses.replace(settings.stages[0], **fault)]), *rest
        )

    monkeypatch.setattr(injector, "Relay", faulty)
    result = freqmeas.relay_test(RelaySettings([Stage("UF", "under", 49, 0.1)]))
    assert not result.passed
    assert [line.verdict for line in result.lines if line.test.startswith(test)] == ["FAIL"]
