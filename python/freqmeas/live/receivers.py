"""Which SoapySDR driver some device arguments mean."""

from ..errors import DeviceError

CURE = "`gr-freqmeas devices` lists them; its driver is in a package soapysdr-module-NAME"


def parse_arguments(device: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in device.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def with_driver(device: str) -> str:
    """These arguments, with the driver of the receiver that answers to them if they name none.

    GNU Radio must never be left to find it. SoapySDR then asks each driver in a thread of its own, and one that prints
    a complaint waits for ever for Python's lock, which GNU Radio holds.
    """
    asked = parse_arguments(device)
    if "driver" not in asked:
        asked["driver"] = _driver(device, asked)
    return ",".join(f"{key}={value}" for key, value in asked.items())


def _driver(device: str, asked: dict[str, str]) -> str:
    try:
        import SoapySDR
    except ImportError:
        cure = "add one such as driver=rtlsdr, or to have it looked for, apt install python3-soapysdr"
        raise DeviceError(f"the SDR {device!r} names no driver: {cure}") from None
    found = [dict(each) for each in SoapySDR.Device.enumerate(device)]
    exact = [each for each in found if asked.items() <= each.items()]
    # Some arguments are settings, which no receiver lists. But the audio driver answers to anything.
    likely = exact or [each for each in found if each["driver"] != "audio"]
    if not likely:
        raise DeviceError(f"no receiver answers to {device!r}: write it like driver=rtlsdr; {CURE}")
    return likely[0]["driver"]
