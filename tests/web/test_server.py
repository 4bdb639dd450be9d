"""The page's server, over the loopback interface."""

import contextlib
import http.client
import json
import os
import signal
import socket
import urllib.parse

import numpy as np
import pytest

import made_up_log
from freqmeas import InputError, RelayEvent, Stage, StationLog, Status, WebPage
from freqmeas.web import connections
from freqmeas.web.past import Past
from helpers import announced, mains, need_gnuradio, need_program, read_csv, run, started, wait_for, write_wav

START = made_up_log.FIRST_DAY * 86_400
NAME, STAGE = '<b>"north"\\', 'U"F\\{1}'
PEAK_AT, HOLE = START + 100_000, slice(120_000, 150_000)


def get(url, path, method="GET", **headers):
    with contextlib.closing(http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def chart(url, **query):
    status, body = get(url, "/api/history?" + urllib.parse.urlencode(query))
    assert status == 200, body
    return json.loads(body)


def connect(url):
    return socket.create_connection(("127.0.0.1", urllib.parse.urlsplit(url).port), timeout=30)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("log"), made_up_log.reports(180_000, START)
    rows["frequency_hz"][100_000], rows["frequency_hz"][100_002], rows["status"][100_002] = 48.5, 30, Status.DISTURBED
    with StationLog(folder, samp_rate=400, start=START) as log:
        log.write_events([RelayEvent(1.0, STAGE, "trip", 48.5)])
        log.write_samples(np.zeros(2000), 0)
        log.write(np.delete(rows, HOLE))
    return folder


@pytest.fixture(scope="module")
def url(folder):
    with WebPage(0, name=NAME, log=folder) as page:
        page.write_stages([Stage(STAGE, "under", 49, 0.1)], {STAGE: "tripped"})
        page.write(made_up_log.reports(10, START + 200_000))
        wait_for(lambda: get(page.url, "/api/latest")[0] == 200 and chart(page.url)["complete"])
        yield page.url


def test_it_listens_on_the_loopback_interface_and_gives_the_latest_report(url):
    assert url.startswith("http://127.0.0.1:")
    latest = json.loads(get(url, "/api/latest")[1])
    assert list(latest)[:8] == list(made_up_log.reports(2, 0).dtype.names[:8])
    assert (latest["utc"], latest["status"]) == ("2024-01-03T07:33:29.000000Z", "ok")


@pytest.mark.parametrize("span", [10, 600, 9000, 86_400, 30 * 86_400, 3000 * 86_400])
def test_no_zoom_loses_a_peak_or_shows_a_reading_that_is_not_ok(url, span):
    found = chart(url, **{"from": PEAK_AT - span / 2, "to": PEAK_AT + span / 2, "points": 500})
    lows = np.array(found["lowest_hz"], float)
    assert np.nanmin(lows) == 48.5
    assert 0 <= PEAK_AT - found["utc"][np.nanargmin(lows)] < found["bucket_s"] <= 3 * span / 500
    assert "disturbed" in found["status"]
    assert np.count_nonzero(~np.isnan(lows)) <= 500


def test_a_time_without_rows_is_a_hole_and_the_live_reports_follow_the_log(url):
    found = chart(url, **{"from": "2024-01-01"})
    holes = [time - START for time, status in zip(found["utc"], found["status"], strict=True) if status is None]
    assert holes == pytest.approx([HOLE.start, 180_000], abs=found["bucket_s"])
    assert found["utc"][-1] > START + 199_000


def test_an_events_waveform_and_the_days_can_be_fetched(url, folder):
    events = wait_for(lambda: chart(url, **{"from": START, "to": START + 9})["events"])
    (trip,) = (event for event in events if event["stage"] == STAGE)
    for path in (trip["waveform"], "log/2024-01-03.csv", "log/events.csv"):
        assert get(url, f"/{path}") == (200, (folder / path.removeprefix("log/")).read_bytes())


def test_it_serves_nothing_else_and_changes_nothing(url, folder, tmp_path):
    (folder / "notes.csv").write_text("mine")
    (tmp_path / "events.csv").write_text("mine")
    (folder / "2020-01-01.csv").symlink_to(tmp_path / "events.csv")
    outside = f"../{tmp_path.name}/events.csv"
    for name in ("notes.csv", "2020-01-01.csv", outside, urllib.parse.quote(outside, ""), "trips", "", "%00"):
        assert get(url, f"/log/{name}")[0] == 404
    assert {get(url, "/log/events.csv", method)[0] for method in ("POST", "PUT", "DELETE")} == {405}
    assert [get(url, "/", Host=host)[0] for host in ("localhost:9", "[::1]", "other.test", "127.0.0.1.test")] == [
        200,
        200,
        403,
        403,
    ]


@pytest.mark.parametrize(
    "query", ["from=0&to=9e9", "from=nan", "from=5&to=4", "points=4001", "points=x", "form=1", "to=1e99"]
)
def test_a_query_past_the_limits_is_refused_with_the_cause(url, query):
    status, body = get(url, f"/api/history?{query}")
    assert status == 400
    assert json.loads(body)["error"]


def test_promtool_accepts_the_metrics_and_a_reading_that_is_not_ok_is_not_given():
    with WebPage(0, name=NAME) as page:
        rows, labels = made_up_log.reports(2, START), r'{station="<b>\"north\"\\"}'
        rows["frequency_hz"], rows["status"] = 49.5, (Status.OK, Status.DISTURBED)
        page.write_stages([Stage(STAGE, "under", 49, 0.1)], {STAGE: "tripped"})
        page.write_events([RelayEvent(1.0, STAGE, "trip", 48.5)])
        assert get(page.url, "/api/latest")[0] == 503
        page.write(rows[:1])
        wait_for(lambda: f"grid_frequency_hertz{labels} 49.5\n" in get(page.url, "/metrics")[1].decode())
        page.write(rows[1:])
        wait_for(lambda: b"disturbed" in get(page.url, "/api/latest")[1])
        text = get(page.url, "/metrics")[1].decode()
    assert f"grid_frequency_hertz{labels} NaN\n" in text
    assert r'grid_relay_trips_total{stage="U\"F\\{1}",station="<b>\"north\"\\"} 1.0' in text
    run(need_program("promtool"), "check", "metrics", input=text)


def test_a_huge_request_and_too_many_clients_keep_nobody_out(url):
    with connect(url) as huge:
        huge.sendall(b"GET / HTTP/1.1\r\n" + (b"X: " + b"a" * 1000 + b"\r\n") * 20)
        assert huge.recv(100).startswith(b"HTTP/1.1 431")
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(connect(url)) for _ in range(connections.MOST_CLIENTS + 20)]
        assert get(url, "/api/latest")[0] == 200
        assert idle[0].recv(1) == b""


def test_a_port_in_use_and_a_bad_address_are_refused(url):
    with pytest.raises(InputError, match="another port"):
        WebPage(urllib.parse.urlsplit(url).port)
    with pytest.raises(InputError, match="no address"):
        WebPage("http://127.0.0.1:80")


def test_a_server_that_hangs_holds_nothing_up_and_one_that_dies_comes_back():
    with WebPage(0) as page:
        os.kill(page._child._process.pid, signal.SIGSTOP)
        for _ in range(3000):
            page.write(made_up_log.reports(20, START))
        page._child._process.kill()

        def is_back():
            page.write(made_up_log.reports(2, START))
            with contextlib.suppress(OSError):
                return get(page.url, "/api/latest")[0] == 200

        assert wait_for(is_back)


def test_the_index_follows_a_day_that_grows_and_one_that_is_rewritten(tmp_path):
    def lowest():
        past.refresh()
        return -max(part.rows[:, 1].max() for part in past.envelopes(START, START + 2 * 86_400, 60)[0])

    past, rows = Past(tmp_path), made_up_log.reports(300, START + 86_200)
    rows["frequency_hz"][[50, 150]] = 49.5, 49.25
    for part, expected in ((rows[:100], 49.5), (rows[100:], 49.25)):
        with StationLog(tmp_path) as log:
            log.write(part)
        assert lowest() == expected
    day = tmp_path / "2024-01-01.csv"
    day.write_text(day.read_text().replace("49.250000", "49.75").replace("\n", "\r\n"))
    past = Past(tmp_path)
    assert lowest() == 49.5


def test_a_hundred_stuck_clients_cost_no_report_and_no_trip(tmp_path, folder):
    need_gnuradio()
    wav = write_wav(tmp_path / "a.wav", mains(4000, frequency=[(2, 50), (4, 48.7)]).read(20_000), 4000)
    outputs = ("--csv", tmp_path / "a.csv", "--events", tmp_path / "e.csv", "--log", tmp_path / "log")
    with started("monitor", "--file", wav, "--web", 0, "--relay", "ufls-50", *outputs) as process:
        url = announced(process, r"(http://\S+)")
        with contextlib.ExitStack() as stack:
            for count in range(100):
                client = stack.enter_context(connect(url))
                client.sendall(b"GET / HT" if count % 2 else b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200)
            wait_for(lambda: b'"ok"' in get(url, "/api/latest")[1])
            assert process.wait(60) == 0
        assert "Error" not in process.stderr.read()
    assert list(read_csv((tmp_path / "a.csv").read_text())["time_s"][:245] * 50) == pytest.approx(list(range(245)))
    assert "UF1,trip" in (tmp_path / "e.csv").read_text()
