"""The page in headless Chromium."""

import signal
import urllib.parse

from browser import chromium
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
            assert text(browser, "frequency-detail").startswith("49.39")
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
