"""Asks ALSA what GNU Radio's audio source does not tell: which inputs there are, and what one really takes."""

import contextlib
import ctypes
import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import DeviceError

CAPTURE, NONBLOCK = 1, 1
S16_LE, S32_LE = 2, 10  # the formats that GNU Radio reads
MOST_CHANNELS = 32
NOT_INPUTS = ("null", "lavrate", "samplerate", "speex", "upmix", "vdownmix", "oss", "usbstream")
_QUIET = ctypes.CFUNCTYPE(None)(lambda: None)
_quiet_callers: list[object] = []


@functools.cache
def _library() -> ctypes.CDLL | None:
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        return None
    alsa.snd_strerror.restype = alsa.snd_device_name_get_hint.restype = ctypes.c_char_p
    return alsa


@contextlib.contextmanager
def quietly() -> Iterator[ctypes.CDLL | None]:
    """The library, or None; it prints nothing meanwhile."""
    alsa = _library()
    if alsa:
        alsa.snd_lib_error_set_handler(_QUIET)
    _quiet_callers.append(object())
    try:
        yield alsa
    finally:
        _quiet_callers.pop()
        if alsa and not _quiet_callers:
            alsa.snd_lib_error_set_handler(None)


def sound_inputs() -> dict[str, str]:
    """The name and the description of each of ALSA's inputs."""
    found, hints = {}, ctypes.POINTER(ctypes.c_void_p)()
    with quietly() as alsa:
        if not alsa or alsa.snd_device_name_hint(-1, b"pcm", ctypes.byref(hints)) < 0:
            return {}
        for hint in itertools.takewhile(bool, map(hints.__getitem__, itertools.count())):
            fields = (alsa.snd_device_name_get_hint(ctypes.c_void_p(hint), key) for key in (b"NAME", b"DESC", b"IOID"))
            name, description, direction = ((field or b"").decode(errors="replace") for field in fields)
            if direction != "Output" and not name.startswith(NOT_INPUTS):
                found[name] = description.replace("\n", "; ")
        alsa.snd_device_name_free_hint(hints)
    return found


@contextlib.contextmanager
def _opened(alsa: ctypes.CDLL, device: str) -> Iterator[tuple[ctypes.c_void_p, ctypes.c_void_p]]:
    """The input, and all the settings that it allows."""
    pcm, settings = ctypes.c_void_p(), ctypes.c_void_p()
    status = alsa.snd_pcm_open(ctypes.byref(pcm), device.encode(errors="replace"), CAPTURE, NONBLOCK)
    if status < 0:
        reason = alsa.snd_strerror(status).decode()
        raise DeviceError(f"cannot open the sound input {device!r} ({reason}): `gr-freqmeas devices` lists them")
    alsa.snd_pcm_hw_params_malloc(ctypes.byref(settings))
    try:
        alsa.snd_pcm_hw_params_any(pcm, settings)
        yield pcm, settings
    finally:
        alsa.snd_pcm_hw_params_free(settings)
        alsa.snd_pcm_close(pcm)


def real_rate(device: str, samp_rate: int) -> int:
    """The rate that the input takes when asked for this one."""
    rate = ctypes.c_uint(samp_rate)
    with quietly() as alsa:
        if alsa:
            with _opened(alsa, device) as (pcm, settings):
                alsa.snd_pcm_hw_params_set_rate_near(pcm, settings, ctypes.byref(rate), None)
    return rate.value


class Offer(NamedTuple):
    name: str
    """For GNU Radio to open."""
    channel_counts: list[int]
    """That the input takes; empty where that is not known."""


def offer(device: str) -> Offer:
    """An input with no format that GNU Radio reads goes through ALSA's `plug`, which then only widens the words."""
    with quietly() as alsa:
        if not alsa:
            return Offer("" if device == "default" else device, [])  # on Windows and macOS the default has no name
        with contextlib.suppress(DeviceError), _opened(alsa, device) as (pcm, settings):
            readable = any(alsa.snd_pcm_hw_params_test_format(pcm, settings, each) == 0 for each in (S16_LE, S32_LE))
            counts = range(1, MOST_CHANNELS + 1)
            taken = [count for count in counts if alsa.snd_pcm_hw_params_test_channels(pcm, settings, count) == 0]
            return Offer(device if readable else f'plug:{{SLAVE="{device}"}}', taken)
    return Offer(device, [])
