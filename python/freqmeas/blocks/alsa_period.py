"""The period of GNU Radio's ALSA source. It reads that from the preferences, at the moment when it is made."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from gnuradio import gr

SECTION, STOCK_S, STOCK_COUNT = "audio_alsa", 0.01, 32
PERIOD, COUNT = "GR_CONF_AUDIO_ALSA_PERIOD_TIME", "GR_CONF_AUDIO_ALSA_NPERIODS"
FEWEST_PERIODS = 4


def _is_in_users_file() -> bool:
    configuration = Path(os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"))
    for folder in (os.environ.get("GR_PREFS_PATH") or os.path.expanduser("~/.gnuradio"), configuration / "gnuradio"):
        with contextlib.suppress(OSError):
            if re.search(rb"(?m)^\[audio_alsa\][^\[]*^\s*period_time", Path(folder, "config.conf").read_bytes()):
                return True
    return False


@contextlib.contextmanager
def of(seconds: float) -> Iterator[float]:
    """Meanwhile the period is so long, unless the user has set one. Yields the one that holds."""
    preferences = gr.prefs()  # a copy: asking Python for the one in use would free it
    theirs_s, wanted = preferences.get_double(SECTION, "period_time", STOCK_S), {PERIOD: str(seconds)}
    if theirs_s != STOCK_S or PERIOD in os.environ or _is_in_users_file():
        yield theirs_s
        return
    if preferences.get_long(SECTION, "nperiods", STOCK_COUNT) == STOCK_COUNT and COUNT not in os.environ:
        # The buffer stays as long as it was, since a card may have no longer one.
        wanted[COUNT] = str(max(round(STOCK_COUNT * STOCK_S / seconds), FEWEST_PERIODS))
    os.environ.update(wanted)
    try:
        yield seconds
    finally:
        for name in wanted:
            del os.environ[name]
