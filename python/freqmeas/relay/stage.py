"""The settings of one stage."""

from dataclasses import KW_ONLY, dataclass

from ..errors import InputError, choice, number, switch

UNITS = {"under": "Hz", "over": "Hz", "rocof": "Hz/s", "under_voltage": "pu", "over_voltage": "pu", "vector_shift": "°"}
KINDS = tuple(UNITS)
USUAL_WINDOW_S = 0.2
DIRECTIONS = ("both", "falling", "rising")
WIDEST_RANGE = (2 / 3, 1.2)  # of any estimator, in multiples of the nominal frequency
LONGEST_NAME = 64
PICKUPS = {"under_voltage": (0.01, 0.99), "over_voltage": (1.01, 3.0), "vector_shift": (2.0, 170.0)}


@dataclass(frozen=True)
class Stage:
    """One threshold with its timer.

    Parameters
    ----------
    name
        What the events call it.
    kind
        "under" or "over" frequency, "rocof", "under_voltage" or "over_voltage" of any one phase, or "vector_shift".
    pickup
        Hz, Hz/s, per unit or degrees. For ROCOF and vector shift it is a size, with no sign.
    delay_s
        For how long the stage must be picked up before it trips.
    hysteresis
        How far back from the pickup the value must go for a dropout, in the same unit.
    latch
        Stay tripped until reset.
    reset_after_s
        A latched trip resets itself once no stage has been picked up or blocked for so long.
    direction
        For "rocof": "falling", "rising" or "both".
    window_s
        The time over which ROCOF is averaged. Above its default, it makes a voltage stage act on the mean of so long.
    only_below_hz
        For "rocof": armed only below this frequency.
    block_decline_hz_s
        For "under": blocked while the frequency falls faster than this, as it does behind motors that run down.
    per_period
        Decide on each period and on its growth, as Verbič et al. do. It needs the zero-crossing estimator.
    """

    name: str
    kind: str
    pickup: float
    delay_s: float
    _: KW_ONLY
    hysteresis: float = 0.02
    latch: bool = False
    direction: str = "both"
    window_s: float = USUAL_WINDOW_S
    only_below_hz: float | None = None
    block_decline_hz_s: float | None = None
    per_period: bool = False
    reset_after_s: float | None = None

    def __post_init__(self) -> None:
        for key in ("kind", "direction"):
            if isinstance(word := getattr(self, key), str):
                object.__setattr__(self, key, word.strip().lower())
        name = self.name
        if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
            raise InputError(f"a stage's name must be one line of 1 to {LONGEST_NAME} characters, not {name!r:.80}")
        try:
            self._check()
        except InputError as error:
            raise InputError(f"stage {name}: {error}") from None

    def _check(self) -> None:
        rocof = choice("kind", self.kind, KINDS) == "rocof"
        if rocof and number("pickup", self.pickup) < 0:
            raise InputError(f'pickup is a size: write {-self.pickup:g}, and direction = "falling"')
        number("pickup", self.pickup, *PICKUPS.get(self.kind, (0.001, 20_000)), self.unit)
        number("delay_s", self.delay_s, 0, 1e6, "s")
        number("hysteresis", self.hysteresis, 0, unit=self.unit)
        room = abs(self.pickup - 1) if self.guards_voltage else self.pickup
        if self.unit != "Hz" and self.hysteresis >= room:
            raise InputError(f"it could never drop out: set a hysteresis under {room:g} {self.unit}")
        number("window_s", self.window_s, *((USUAL_WINDOW_S, 3600) if self.guards_voltage else (0.001, 60)), "s")
        switch("latch", self.latch)
        if self.reset_after_s is not None:
            number("reset_after_s", self.reset_after_s, 0, 1e7, "s")
        if switch("per_period", self.per_period) and self.needs_voltage:
            raise InputError("per_period is only for a frequency or rocof stage: leave it out")
        if choice("direction", self.direction, DIRECTIONS) != "both" and not rocof:
            raise InputError("direction is only for a rocof stage: leave it out")
        for key, kind in (("only_below_hz", "rocof"), ("block_decline_hz_s", "under")):
            if getattr(self, key) is not None:
                number(key, getattr(self, key), 0.001)
                if self.kind != kind:
                    raise InputError(f"{key} is only for a stage of the kind {kind}: leave it out")

    @property
    def unit(self) -> str:
        """Of the pickup and of the stage's events."""
        return UNITS[self.kind]

    @property
    def guards_voltage(self) -> bool:
        return self.unit == "pu"

    @property
    def needs_voltage(self) -> bool:
        """Whether it needs to know what 1 pu is."""
        return self.unit in ("pu", "°")

    @property
    def mean_s(self) -> float:
        """Of a voltage stage's long mean; zero for none."""
        return self.window_s if self.guards_voltage and self.window_s > USUAL_WINDOW_S else 0.0

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The values at which it picks up, with their signs."""
        if self.kind != "rocof" or self.direction == "rising":
            return (self.pickup,)
        return (-self.pickup,) if self.direction == "falling" else (-self.pickup, self.pickup)


def check_against(stage: Stage, nominal: float) -> None:
    """Refuse a stage that would be picked up on a healthy grid, or could never be."""
    low, high = (limit * nominal for limit in WIDEST_RANGE)
    if stage.only_below_hz is not None and not low <= stage.only_below_hz <= high:
        raise InputError(f"stage {stage.name}: only_below_hz must be from {low:.4g} to {high:.4g} Hz")
    if stage.unit != "Hz":
        return
    side, margin = ("below", nominal - stage.pickup) if stage.kind == "under" else ("above", stage.pickup - nominal)
    if margin <= 0:
        raise InputError(
            f"stage {stage.name}: an {stage.kind}-frequency pickup must be {side} the nominal {nominal:g} Hz, not "
            f"{stage.pickup:g}; change the pickup or the kind"
        )
    if not low <= stage.pickup <= high:
        raise InputError(
            f"stage {stage.name}: {stage.pickup:g} Hz cannot be measured on a {nominal:g} Hz grid: set a pickup from "
            f"{low:.4g} to {high:.4g} Hz"
        )
