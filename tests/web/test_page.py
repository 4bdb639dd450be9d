"""The page in headless Chromium."""

import signal
import time
import urllib.parse

import pytest

import made_up_log
from browser import chromium
from freqmeas import StationLog
from helpers import announced, mains, need_gnuradio, started, wait_for, write_wav

need_gnuradio()
NAME, STAGE = "<img src=x>&amp;", "<i>low</i>"


def text(browser, name):
    return browser.execute_script("return document.getElementById(arguments[0]).innerText", name)


def test_it_shows_the_reading_an_event_and_the_stale_state_and_reconnects(tmp_path):
    wav = write_wav(tmp_path / "a.wav", mains(2000, 80, frequency=[(1, 50), (2, 49.4)]).read(2000 * 140), 2000)
    (tmp_path / "relay.toml").write_text(
        f'version = 1\n[[stage]]\nname = "{STAGE}"\nkind = "under"\npickup = 49.5\ndelay_s = 0.1\nlatch = true\n'
    )
    command = ("monitor", "--file", wav, "--name", NAME, "--relay", tmp_path / "relay.toml", "--log", tmp_path / "log")
    with chromium(390, 800) as browser:
        with started(*command, "--web", 0) as process:
            url = announced(process, r"(http://\S+)")
            browser.get(url)
            wait_for(lambda: (text(browser, "frequency"), text(browser, "status")) == ("49.400", "ok"))
            wait_for(lambda: f"{STAGE} trip" in text(browser, "events") and "WAV" in text(browser, "events"))
            assert (text(browser, "name"), text(browser, "stages")) == (NAME, f"{STAGE} latched")
            assert text(browser, "frequency-detail").startswith("49.4")
            assert browser.execute_script("return document.documentElement.scrollWidth") == 390
            browser.find_element("css selector", "#events .trip button").click()
            browser.find_element("id", "earlier").click()
            wait_for(lambda: text(browser, "events-title") == "Events in view")
            assert browser.get_log("browser") == []

            process.send_signal(signal.SIGSTOP)
            wait_for(lambda: text(browser, "status") == "stale" and "no reading" in text(browser, "alarm"))
        wait_for(lambda: "not answered" in text(browser, "alarm"))
        with started(*command, "--web", urllib.parse.urlsplit(url).port):
            wait_for(lambda: text(browser, "status") == "ok")
            assert not browser.find_element("id", "alarm").is_displayed()


def test_the_demo_shows_its_trips():
    with chromium(1280, 720) as browser, started("demo", "--web", 0) as process:
        browser.get(announced(process, r"(http://\S+)"))
        wait_for(lambda: "UF1 trip" in text(browser, "events") and "UF1 latched" in text(browser, "stages"))
        process.terminate()
        assert process.wait(60) == 0


def test_an_event_opens_its_chart_by_a_link_and_a_latch_is_reset(tmp_path):
    samples = mains(2000, 80, frequency=[(1, 50), (1.5, 48.8), (2, 50)]).read(2000 * 100)
    samples[6000:] *= 0.001
    samples[10_000:] *= 1000
    with StationLog(tmp_path / "log", start=time.time() - 50) as earlier:
        earlier.write(made_up_log.reports(20, time.time() - 50))
    options = ("--relay", "ufls-50", "--log", tmp_path / "log", "--web", 0, "--allow-reset")
    with (
        chromium(390, 800) as browser,
        started("monitor", "--file", write_wav(tmp_path / "a.wav", samples, 2000), *options) as process,
    ):
        url = announced(process, r"(http://\S+)")
        browser.get(url)
        wait_for(
            lambda: (
                "outage: no voltage, for" in text(browser, "events")
                and "WAV" in text(browser, "events")
                and "latched" in text(browser, "stages")
            )
        )
        assert text(browser, "uncertainty") == "± 2.5 mHz"
        assert float(text(browser, "voltage").split()[0]) == pytest.approx(samples[-2000:].std(), rel=0.01)
        assert [end - start for start, end in browser.execute_script("return charts[0].downTimes()")][0] > 25
        browser.find_element("id", "reset").click()
        wait_for(lambda: "latched" not in text(browser, "stages"))
        (row,) = (row for row in browser.find_elements("css selector", "#events .grid") if "outage" in row.text)
        link = row.find_element("link text", "Link").get_attribute("href")
        browser.get("about:blank")
        browser.get(link)
        wait_for(lambda: text(browser, "events-title") == "Events in view")
        assert float(text(browser, "voltage-detail").split()[0]) < 0.01
        assert browser.execute_script("return [drawn.to - drawn.from, document.documentElement.scrollWidth]") == [
            pytest.approx(6, abs=0.1),
            390,
        ]
        assert browser.get_log("browser") == []
