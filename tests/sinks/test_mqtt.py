"""Against mosquitto, on the loopback interface."""

import json
import math
import signal
import socket
import ssl
from unittest import mock

import pytest

import made_up_log
from freqmeas import GridEvent, InputError, Meter, MqttPublisher, RelayEvent
from freqmeas.sinks.mqtt import link
from gr_freqmeas import EXAMPLE_WAV
from helpers import announced, assert_refused, cli, mains, need_gnuradio, read_csv, started, wait_for, write_wav

REPORT, EVENT, AVAILABILITY = (f"gr-freqmeas/north/{last}" for last in ("report", "event", "availability"))
ROWS = made_up_log.reports(5000, 1e9)


def times(listener, topic=REPORT):
    return sorted({json.loads(text)["time_s"] for text in listener.heard.get(topic, [])})


def test_a_report_a_second_with_the_columns_of_the_csv_and_every_event(broker):
    listener, reports = broker.start().subscribe(), Meter(2000).process(mains(2000, frequency=49.9).read(7000))
    with MqttPublisher(broker.url, name="north", start=1e9) as publisher:
        for first in range(0, len(reports), 7):
            publisher.write(reports[first : first + 7])
        publisher.write_events([RelayEvent(2.5, 'a "stage"', "trip", 49.0)])
    wait_for(lambda: listener.heard.get(AVAILABILITY) == ["online", "offline"])
    assert times(listener) == [0, 1, 2, 3]
    first, second = map(json.loads, listener.heard[REPORT][:2])
    assert (first["status"], first["frequency_hz"]) == ("settling", None)
    assert (second["utc"], second["frequency_hz"]) == ("2001-09-09T01:46:41.000000Z", pytest.approx(49.9, abs=0.01))
    event = {"time_s": 2.5, "stage": 'a "stage"', "event": "trip", "value": 49.0, "reason": ""}
    assert json.loads(*listener.heard[EVENT]) == event | {"utc": "2001-09-09T01:46:42.500000Z"}


def test_home_assistant_is_told_and_told_again_and_a_name_stays_one_level(broker):
    with MqttPublisher(broker.start().url, name="a/b #+{{x}}"):
        listener = broker.subscribe()
        topic = wait_for(lambda: next((t for t in list(listener.heard) if t.startswith("homeassistant/device/")), None))
        listener.publish("homeassistant/status", "online")
        wait_for(lambda: len(listener.heard[topic]) == 2)
    device = json.loads(listener.heard[topic][0])
    assert topic.split("/")[2].replace("-", "_").isidentifier()
    assert device["device"]["name"] == "a/b #+{{x}}"
    assert device["availability_topic"] == "gr-freqmeas/a%2Fb %23%2B{{x}}/availability"
    assert listener.heard[device["availability_topic"]][0] == "online"
    frequency = device["components"]["frequency"]
    assert (frequency["unit_of_measurement"], frequency["suggested_display_precision"]) == ("Hz", 3)


def test_nothing_is_lost_while_the_broker_is_restarted(broker, caplog):
    listener = broker.start().subscribe()
    with MqttPublisher(broker.url, name="north") as publisher:
        publisher.write(ROWS[:10])
        wait_for(lambda: len(times(listener)) == 10)
        broker.stop()
        publisher.write(ROWS[10:300])
        publisher.write_events([RelayEvent(20.0, "UF1", "trip", 49.0)])
        wait_for(lambda: "lost the MQTT broker" in caplog.text)
        broker.start()
        wait_for(lambda: times(listener) == list(range(300)) and EVENT in listener.heard)
        assert listener.heard[AVAILABILITY][-1] == "online"


def test_home_assistant_gets_nothing_from_an_outage_as_if_it_were_new(broker, caplog, monkeypatch):
    def happen(second):
        publisher.write(ROWS[second : second + 1])
        publisher.write_events([RelayEvent(float(second), "UF1", "trip", 49.0)])

    monkeypatch.setattr(link, "RETRY_S", 0.1)
    listener = broker.start().subscribe()
    broker.stop()  # which stores the listener's session
    broker.start()
    with MqttPublisher(broker.url, name="north") as publisher:
        publish = publisher._link._client.publish = mock.Mock(wraps=publisher._link._client.publish)
        broker.process.send_signal(signal.SIGSTOP)
        happen(1)  # is sent, into a connection that is dead
        wait_for(lambda: sum('"time_s"' in str(call) for call in publish.call_args_list) >= 2)
        broker.process.kill()
        broker.process.wait()
        wait_for(lambda: "lost the MQTT broker" in caplog.text)
        happen(2)  # is kept
        broker.start()
        wait_for(lambda: times(listener) == [1, 2])
        happen(3)
    wait_for(lambda: times(listener) == times(listener, EVENT) == [1, 2, 3])
    device = json.loads(listener.heard["homeassistant/device/gr-freqmeas_north/config"][-1])
    assert times(listener, device["components"]["relay"]["state_topic"]) == [3]
    assert times(listener, device["state_topic"]) == [3]


def test_the_backlog_for_a_broker_that_comes_late_is_bounded(broker, caplog, monkeypatch):
    monkeypatch.setattr(link, "MOST_REPORTS", 100)
    listener = broker.start().subscribe()
    broker.stop()
    with MqttPublisher(broker.url, name="north") as publisher:
        assert "cannot reach" in caplog.text
        publisher.write(ROWS)
        broker.start()
        wait_for(lambda: 4999 in times(listener))
    assert times(listener) == list(range(4900, 5000))


def test_a_password_over_tls(broker, tmp_path, monkeypatch):
    listener = broker.with_password("me", "sé cret").with_tls().start().subscribe("me", "sé cret", tls=True)
    url = f"mqtts://me@127.0.0.1:{broker.port}"
    monkeypatch.setenv("FREQMEAS_MQTT_PASSWORD", "wrong")
    with pytest.raises(InputError, match="refused the login"):
        MqttPublisher(url, ca_file=broker.certificate)
    (tmp_path / "password").write_text("sé cret\r\n")
    with pytest.raises(InputError, match="cannot trust"):
        MqttPublisher(url, password_file=tmp_path / "password")
    with MqttPublisher(url, name="north", password_file=tmp_path / "password", ca_file=broker.certificate) as publisher:
        publisher.write(ROWS[:3])
    wait_for(lambda: times(listener) == [0, 1, 2])


@pytest.fixture
def strict_x509(monkeypatch):
    """The default of Python 3.13."""
    create = ssl.create_default_context

    def strict(**options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


@pytest.mark.parametrize("is_in_system", [False, True])
def test_a_home_made_authority_is_trusted_on_any_python(broker, strict_x509, monkeypatch, is_in_system):
    listener = broker.with_tls().start().subscribe(tls=True)
    if is_in_system:
        monkeypatch.setenv("SSL_CERT_FILE", str(broker.certificate))
    ca_file = None if is_in_system else broker.certificate
    with MqttPublisher(f"mqtts://127.0.0.1:{broker.port}", name="north", ca_file=ca_file) as publisher:
        publisher.write(ROWS[:3])
    wait_for(lambda: times(listener) == [0, 1, 2])


def test_its_certificate_for_another_host_is_not(broker, strict_x509):
    with pytest.raises(InputError, match="cannot trust.*mismatch.*name it as its certificate does"):
        MqttPublisher(f"mqtts://127.0.0.1:{broker.with_tls('127.0.0.2').start().port}", ca_file=broker.certificate)


def test_the_command_refuses_a_wrong_password_and_one_in_the_url(broker, monkeypatch):
    need_gnuradio()
    monkeypatch.setenv("FREQMEAS_MQTT_PASSWORD", "wrong")
    where = f"127.0.0.1:{broker.with_password('me', 'secret').start().port}"
    assert_refused(cli("monitor", "--file", EXAMPLE_WAV, "--mqtt", f"mqtt://me@{where}"), "refused the login")
    result = cli("monitor", "--file", EXAMPLE_WAV, "--mqtt", f"mqtt://me:secret@{where}")
    assert_refused(result, "--mqtt-password-file")
    assert "secret" not in result.stderr
    assert_refused(cli("monitor", "--file", EXAMPLE_WAV, "--mqtt", f"http://{where}"), "mqtts://")
    assert_refused(cli("monitor", "--file", EXAMPLE_WAV, "--mqtt-rate", 2), "is for --mqtt")


def test_a_station_that_is_killed_leaves_its_will(broker, tmp_path):
    need_gnuradio()
    listener, wav = broker.start().subscribe(), write_wav(tmp_path / "a.wav", mains(2000).read(2000 * 90), 2000)
    with started("monitor", "--file", wav, "--mqtt", broker.url, "--name", "north") as process:
        announced(process, "(publishing)")
        wait_for(lambda: len(times(listener)) > 1)
        assert process.poll() is None
    wait_for(lambda: listener.heard[AVAILABILITY] == ["online", "offline"])


def test_a_broker_that_never_answers_costs_no_report(tmp_path):
    need_gnuradio()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        options = ("--duration", 1, "--csv", "-", "--mqtt", silent.getsockname()[1])
        result = cli("monitor", "--file", EXAMPLE_WAV, *options)
    assert list(read_csv(result.stdout)["time_s"][:45] * 50) == pytest.approx(list(range(45)))


def test_grid_events_and_a_lost_device_are_published_and_home_assistant_has_a_topic_for_each(broker):
    listener = broker.start().subscribe()
    with MqttPublisher(broker.url, name="north", start=1e9) as publisher:
        publisher.write_grid_events([GridEvent(2.0, "outage", size=0.0)])
        publisher.write_events([RelayEvent(3.0, "", "device_lost", math.nan, "unplugged")])
    wait_for(lambda: len(listener.heard.get(EVENT, [])) == 2)
    outage, lost = map(json.loads, listener.heard[EVENT])
    assert (outage["kind"], outage["duration_s"], outage["utc"]) == ("outage", None, "2001-09-09T01:46:42.000000Z")
    components = json.loads(listener.heard["homeassistant/device/gr-freqmeas_north/config"][0])["components"]
    for name, event in (("grid", outage), ("station", lost)):
        assert event["event"] in components[name]["event_types"]
        assert json.loads(*listener.heard[components[name]["state_topic"]]) == event
    assert "reset" not in components


def test_a_reset_is_taken_unless_it_was_retained(broker):
    listener, asked = broker.start().subscribe(), []
    listener.publish("gr-freqmeas/north/reset", "stale", qos=1, retain=True).wait_for_publish()
    with MqttPublisher(broker.url, name="north", on_reset=asked.append):
        wait_for(lambda: listener.publish("gr-freqmeas/north/reset", "UF1") and asked)
        listener.publish("gr-freqmeas/north/reset", "", retain=True)
        listener.publish("gr-freqmeas/north/reset", "all")
        wait_for(lambda: None in asked)
    assert set(asked) == {"UF1", None}
