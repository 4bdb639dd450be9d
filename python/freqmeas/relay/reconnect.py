"""Permission to reconnect: voltage and frequency have stayed inside a band for a time."""

from dataclasses import dataclass

from ..errors import InputError, number

NAME = "reconnect"  # what its events have as their stage


@dataclass(frozen=True)
class Reconnect:
    """The band, in Hz and in per unit on every phase; and for how many seconds the grid must stay in it."""

    min_hz: float
    max_hz: float
    min_pu: float
    max_pu: float
    delay_s: float

    def __post_init__(self) -> None:
        try:
            number("min_hz", self.min_hz, 0, 20_000, "Hz")
            number("max_hz", self.max_hz, self.min_hz, 20_000, "Hz")
            number("min_pu", self.min_pu, 0, 1, "pu")
            number("max_pu", self.max_pu, 1, 3, "pu")
            number("delay_s", self.delay_s, 0, 1e6, "s")
        except InputError as error:
            raise InputError(f"{NAME}: {error}") from None

    def check_against(self, nominal: float) -> None:
        if not self.min_hz < nominal < self.max_hz:
            raise InputError(f"{NAME}: min_hz and max_hz must lie on either side of the nominal {nominal:g} Hz")
