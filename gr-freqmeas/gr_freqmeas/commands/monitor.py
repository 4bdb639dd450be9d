"""Measure a sound card, a receiver or a file in a flowgraph, until stopped."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from freqmeas import InputError

from .. import console, lean
from . import options

if TYPE_CHECKING:
    from ..outlets import Outlets
    from ..sources import Card, File, Receiver

QUICK_PERIOD_S, SLOW_PERIOD_S = 0.04, 0.1
NEEDS: dict[str, tuple[str, ...]] = {
    "log": ("keep_days", "compress"),
    "web": ("web_host",),
    "mqtt": ("mqtt_rate", "mqtt_password_file", "mqtt_ca"),
    "pmu": ("pmu_id", "pmu_rate", "pmu_format", "pmu_full_scale", "pmu_send"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one = parser.add_mutually_exclusive_group(required=True).add_argument
    one("--device", metavar="NAME", help="a sound input, such as default or pulse; `gr-freqmeas devices` lists them")
    one("--sdr", metavar="ARGS", help="a SoapySDR receiver, such as driver=rtlsdr")
    one("--file", metavar="FILE", help="a recording; at the pace of a live device with --gui or a network output")
    add = parser.add_argument_group("for --sdr").add_argument
    add("--sdr-frequency", metavar="HZ", type=float, help="where to tune")
    add("--sdr-gain", metavar="DB", type=float, help="the receiver's gain")
    add("--sdr-setting", metavar="KEY=VALUE", type=options.setting, action="append", help="such as direct_samp=2")
    options.add_common(parser)
    parser.add_argument("--gui", action="store_true", help="show a window")
    parser.add_argument("--duration", metavar="S", type=float, help="stop after so many seconds of input")
    add = parser.add_argument_group("for a station").add_argument
    add("--name", metavar="NAME", help="the station's, on the page, in topics and in frames (default: the computer's)")
    add("--log", metavar="DIR", help="keep daily files, events and trips here; retry a lost device")
    add("--keep-days", metavar="N", type=int, help="delete what was logged over N days before today (default: never)")
    add("--compress", action="store_true", help="pack the log's days before yesterday with gzip")
    add("--web", metavar="ADDRESS", help="serve a page and /metrics on this port of 127.0.0.1, or on HOST:PORT")
    add("--web-host", metavar="NAME", action="append", help="also answer to this name, behind a proxy; repeatable")
    add("--allow-reset", action="store_true", help="let the page and MQTT reset the relay's latched stages")
    add("--zmq", metavar="ADDRESS", help="publish JSON on this port of 127.0.0.1, or on this endpoint")
    add = parser.add_argument_group("for MQTT").add_argument
    add("--mqtt", metavar="URL", help="publish to this broker: mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS")
    add("--mqtt-rate", metavar="N", type=float, help="reports a second (default: 1)")
    add("--mqtt-password-file", metavar="FILE", help="the user's password (default: $FREQMEAS_MQTT_PASSWORD)")
    add("--mqtt-ca", metavar="FILE", help="the certificate of the broker's authority (default: the system's)")
    add = parser.add_argument_group("for synchrophasors by IEEE C37.118.2").add_argument
    add("--pmu", metavar="ADDRESS", help="serve them by TCP and UDP on this port of 127.0.0.1, or on HOST:PORT")
    add("--pmu-id", metavar="N", type=int, help="the stream's ID (default: 1)")
    add("--pmu-rate", metavar="N", type=float, help="frames a second (default: as --rate)")
    add("--pmu-format", metavar="NAME", help="float (default), integer, either with -rectangular, or basic")
    add("--pmu-full-scale", metavar="VOLTS", type=float, help="the largest integer phasor (default: as --scale)")
    add("--pmu-send", metavar="ADDRESS", help="also send the data there by UDP, unasked")


def _check_needs(args: argparse.Namespace) -> None:
    for needed, dependants in NEEDS.items():
        for name in dependants:
            if vars(args)[needed] is None and vars(args)[name] is not None and vars(args)[name] is not False:
                raise InputError(f"--{name.replace('_', '-')} is for --{needed}: leave it out, or add that")


def _outlets(args: argparse.Namespace) -> Outlets:
    from ..outlets import LogSettings, MqttSettings, Outlets, PmuSettings

    _check_needs(args)
    if args.allow_reset and (args.relay is None or (args.web is None and args.mqtt is None)):
        raise InputError("--allow-reset is for --relay, with --web or --mqtt: leave it out, or add those")
    logged = None if args.log is None else LogSettings(args.log, args.keep_days, args.compress)
    rate = 1.0 if args.mqtt_rate is None else args.mqtt_rate
    mqtt = None if args.mqtt is None else MqttSettings(args.mqtt, rate, args.mqtt_password_file, args.mqtt_ca)
    pmu = None
    if args.pmu is not None:
        pmu = PmuSettings(
            args.pmu,
            pmu_id=1 if args.pmu_id is None else args.pmu_id,
            rate=args.rate if args.pmu_rate is None else args.pmu_rate,
            format="float" if args.pmu_format is None else args.pmu_format,
            full_scale=args.scale if args.pmu_full_scale is None else args.pmu_full_scale,
            send_to=args.pmu_send,
        )
    return Outlets(args.name, logged, args.zmq, args.web, mqtt, pmu, tuple(args.web_host or ()), args.allow_reset)


def _period_s(args: argparse.Namespace) -> float:
    """How much a sound card gathers before it hands that over. Waking up for it is most of the cost of a live run."""
    if args.relay is not None or args.pmu is not None:
        return QUICK_PERIOD_S
    if args.gui or args.zmq is not None or args.csv == "-" or args.latency is not None:
        return min(max((args.latency or 0) / 4, QUICK_PERIOD_S), SLOW_PERIOD_S)
    return SLOW_PERIOD_S


def _input(args: argparse.Namespace) -> Card | Receiver | File:
    from ..sources import Card, File, Receiver

    if args.file is None and (args.list_channels or args.format):
        raise InputError("--list-channels and --format are for a file: leave them out, or use --file")
    if args.sdr is not None:
        return Receiver(args.sdr, args.sdr_frequency, args.sdr_gain, dict(args.sdr_setting or ()))
    tuning = {"--sdr-frequency": args.sdr_frequency, "--sdr-gain": args.sdr_gain, "--sdr-setting": args.sdr_setting}
    for option, value in tuning.items():
        if value is not None:
            raise InputError(f"{option} is for a receiver: leave it out, or use --sdr")
    if args.device is not None:
        return Card(args.device, _period_s(args))
    return File(
        args.file, paced=args.gui or any(each is not None for each in (args.zmq, args.web, args.mqtt, args.pmu))
    )


def run(args: argparse.Namespace) -> int:
    lean.load_numba_without_blas()
    from ..monitoring import MonitorSettings, monitor

    wanted = MonitorSettings(
        _input(args), options.settings(args), _outlets(args), gui=args.gui, duration_s=args.duration
    )
    if args.list_channels:
        console.list_channels(wanted.measuring.open(args.file))
    else:
        console.conclude(monitor(wanted), brief=wanted.measuring.uses_standard_output)
    return 0
