"""Asks ALSA what GNU Radio's audio source does not tell: which inputs there are, and what rate one really takes."""

import contextlib
import ctypes
import functools
import itertools
from collections.abc import Iterator

from ..errors import DeviceError

CAPTURE, NONBLOCK = 1, 1
NOT_INPUTS = ("null", "lavrate", "samplerate", "speex", "upmix", "vdownmix", "oss", "usbstream")
_QUIET = ctypes.CFUNCTYPE(None)(lambda: None)


@functools.cache
def _library() -> ctypes.CDLL | None:
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        return None
    alsa.snd_strerror.restype = alsa.snd_device_name_get_hint.restype = ctypes.c_char_p
    return alsa


@contextlib.contextmanager
def _quietly() -> Iterator[ctypes.CDLL | None]:
    """The library, or None; it prints nothing meanwhile."""
    alsa = _library()
    if alsa:
        alsa.snd_lib_error_set_handler(_QUIET)
    try:
        yield alsa
    finally:
        if alsa:
            alsa.snd_lib_error_set_handler(None)


def sound_inputs() -> dict[str, str]:
    """The name and the description of each of ALSA's inputs."""
    found, hints = {}, ctypes.POINTER(ctypes.c_void_p)()
    with _quietly() as alsa:
        if not alsa or alsa.snd_device_name_hint(-1, b"pcm", ctypes.byref(hints)) < 0:
            return {}
        for hint in itertools.takewhile(bool, map(hints.__getitem__, itertools.count())):
            fields = (alsa.snd_device_name_get_hint(ctypes.c_void_p(hint), key) for key in (b"NAME", b"DESC", b"IOID"))
            name, description, direction = ((field or b"").decode(errors="replace") for field in fields)
            if direction != "Output" and not name.startswith(NOT_INPUTS):
                found[name] = description.replace("\n", "; ")
        alsa.snd_device_name_free_hint(hints)
    return found


def real_rate(device: str, samp_rate: int) -> int:
    """The rate that the input takes when asked for this one."""
    pcm, settings, rate = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint(samp_rate)
    with _quietly() as alsa:
        if not alsa:
            return samp_rate
        status = alsa.snd_pcm_open(ctypes.byref(pcm), device.encode(errors="replace"), CAPTURE, NONBLOCK)
        if status < 0:
            reason = alsa.snd_strerror(status).decode()
            raise DeviceError(f"cannot open the sound input {device!r} ({reason}): `gr-freqmeas devices` lists them")
        alsa.snd_pcm_hw_params_malloc(ctypes.byref(settings))
        alsa.snd_pcm_hw_params_any(pcm, settings)
        alsa.snd_pcm_hw_params_set_rate_near(pcm, settings, ctypes.byref(rate), None)
        alsa.snd_pcm_hw_params_free(settings)
        alsa.snd_pcm_close(pcm)
    return rate.value
