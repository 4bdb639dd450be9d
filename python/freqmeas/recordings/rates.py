"""A sample rate that a file states, and how far its digits can be believed."""

import math
import re
from typing import NamedTuple

_ROUND = {m * 10**k for m in (100, 120, 125, 150, 200, 250, 300, 400, 500, 600, 800) for k in range(6)}
_BY_CYCLE = {hz * n * 2**k for hz in (50, 60) for n in (8, 12, 20) for k in range(9)} | {1800, 2160, 3600, 7200, 14_400}
_AUDIO = {rate * 2**k for rate in (8000, 11_025, 12_000) for k in range(5)} | {2**k for k in range(8, 18)}
USUAL = sorted(_ROUND | _BY_CYCLE | _AUDIO)
ROUGH = 2e-5  # a relative uncertainty of the rate that is worth a warning: 1 mHz


class Stated(NamedTuple):
    rate: float
    reach: float = 0.0
    """By how much, in relative terms, the printed digits allow the truth to differ."""
    uncertainty: float = 0.0
    """Relative."""
    note: str = ""


def _rounding(text: str) -> float:
    """Half a unit of the last digit, over the number. One digit alone, as in 0.0003, is no rounded number."""
    match = re.search(r"[1-9][\d.,]*", re.split("[eE]", text)[0])
    digits = re.sub(r"\D", "", match[0]) if match else ""
    return 0.5 / int(digits) if 1 < len(digits) < 20 else 0.0


def from_step(step_s: float, text: str = "") -> Stated:
    """`text` is the step as it was printed. Without that, it is good to single precision."""
    rate, reach = 1 / step_s, _rounding(text) if text else 1e-7
    meant = [usual for usual in USUAL if abs(rate / usual - 1) <= reach + 1e-12]
    exact = [usual for usual in meant if abs(rate / usual - 1) <= 1e-7]
    rounded = f"the step {text.strip()} is rounded"
    if exact and len(meant) > 1 and re.search(r"\.\d{6}(?![\deE])", text):
        others = " or ".join(str(usual) for usual in meant if usual not in exact)
        return Stated(
            exact[0], reach, 0.0, f"{rounded}: taking {exact[0]} S/s, but it may mean {others}; --samp-rate sets it"
        )
    if exact:
        return Stated(exact[0], reach)
    if len(meant) == 1:
        note = f"{rounded}: taking {meant[0]} S/s, the one usual rate that it can mean, and not {rate:.7g}"
        return Stated(meant[0], reach, 0.0, note if abs(rate / meant[0] - 1) > 1e-6 else "")
    note = f"{rounded}: it gives {rate:.7g} S/s to only {1e6 * reach:.0f} ppm; --samp-rate sets it"
    return Stated(rate, reach, reach / math.sqrt(3), note if reach > ROUGH else "")


def contradiction(stated: float, stamped: float, taken: str) -> str:
    return f"the file states {stated:.7g} S/s, but its time stamps give {stamped:.7g} S/s: going by {taken}"


def doubt(one: float, other: float) -> float:
    """The relative uncertainty of one rate, such that `ok` keeps its promise if the other is right.

    Rates that are far apart cannot both make the signal mains.
    """
    apart = abs(other / one - 1)
    return apart / 4 if apart < 0.05 else 0.0
