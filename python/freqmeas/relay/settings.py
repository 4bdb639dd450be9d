"""The settings of a whole relay, and how they are read from a preset or a TOML file."""

import dataclasses
import difflib
import logging
import os
import re
import sys
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, check_nominal, check_per_unit, number
from ..files.text import decode, encoding_of
from .reconnect import NAME, Reconnect
from .stage import Stage

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}
FORMAT_VERSION = 1
LARGEST_FILE = 2**20
FOR_ALL_STAGES = ("reset_after_s",)  # keys of a stage that may also stand above the first


@dataclasses.dataclass(frozen=True)
class RelaySettings:
    """Any number of stages, and what they share.

    Parameters
    ----------
    stages
        Each with a name of its own.
    nominal
        The grid that the stages are meant for, in Hz; on any other they are refused. None for any grid.
    min_voltage
        Below this share of the healthy voltage, all stages are blocked.
    per_unit
        The healthy RMS voltage, in the input's units; by default it is learnt from the signal. For voltage and
        vector shift stages, and for `reconnect`, it is then fixed at the start.
    ride_through_s
        A run of reports that cannot be used pauses the timers for so long. After that it resets and blocks them.
    dying_bus_hz_s
        With a value, under-frequency stages are blocked on a bus that has lost its supply: while its voltage decays
        by 45 % a second. After a leap of frequency, of this value times 0.1 s, 10 % a second is enough.
    dying_bus_voltage
        Under this share of the healthy voltage, 10 % a second is enough too.
    reconnect
        A `Reconnect`, or a dictionary of its fields, for the permission to reconnect.
    """

    stages: Sequence[Stage]
    _: dataclasses.KW_ONLY
    nominal: float | None = None
    min_voltage: float = 0.5
    per_unit: float | None = None
    ride_through_s: float = 0.5
    dying_bus_hz_s: float | None = None
    dying_bus_voltage: float = 0.8
    reconnect: Reconnect | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.stages, Sequence) and self.stages and all(isinstance(s, Stage) for s in self.stages)):
            raise InputError("a relay needs a list of one or more stages")
        names: set[str] = set()
        for stage in self.stages:
            if stage.name in names:
                raise InputError(f"stage {stage.name}: two stages have this name; give each its own")
            names.add(stage.name)
        if not isinstance(self.reconnect, Reconnect | None):
            object.__setattr__(self, "reconnect", _reconnect(self.reconnect))
        if self.reconnect and NAME in names:
            raise InputError(f"stage {NAME}: the permission to reconnect has this name; give the stage another")
        if self.nominal is not None:
            check_nominal(self.nominal)
        check_per_unit(self.per_unit)
        number("min_voltage", self.min_voltage, 0, 0.99)
        number("ride_through_s", self.ride_through_s, 0, 60, "s")
        number("dying_bus_voltage", self.dying_bus_voltage, 0, 0.95)
        if self.dying_bus_hz_s is not None:
            number("dying_bus_hz_s", self.dying_bus_hz_s, 0.1, unit="Hz/s")

    @property
    def needs_voltage(self) -> bool:
        """Whether any part of it needs to know what 1 pu is."""
        return self.reconnect is not None or any(stage.needs_voltage for stage in self.stages)

    @classmethod
    def load(cls, source: "RelaySettings | str | os.PathLike[str]") -> "RelaySettings":
        """Read the preset of this name, such as "g99-full" or "ufls-50", or else this TOML file."""
        if isinstance(source, RelaySettings):
            return source
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"relay settings must be a preset's name or a file's path, not {source!r}")
        path = PRESETS.get(str(source).lower()) or Path(source)
        if not os.path.isfile(path):
            raise InputError(f"{source} is no relay preset ({', '.join(PRESETS)}) and no file: check the name")
        try:
            with path.open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
            if len(data) > LARGEST_FILE:
                raise InputError("it is over 1 MB, so it is no relay settings file: check the name")
            text = re.sub("[\u00a0\u202f]", " ", re.sub("\r\n?", "\n", decode(data)))
            settings = _from_table(tomllib.loads(text))
            _warn_of_guessed_names(settings, source, encoding_of(data))
            return settings
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror}; check its permissions") from None
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source} is not TOML: {error}; put text in quotes, and write 49.5, not 49,5") from None


def _warn_of_guessed_names(settings: RelaySettings, source: object, encoding: str) -> None:
    names = [stage.name for stage in settings.stages if not stage.name.isascii()]
    if names and (not encoding.startswith("utf") or "\ufffd" in "".join(names)):
        message = "%s is not valid UTF-8: read as %s, a stage is named %r, which may be garbled; save it as UTF-8"
        logging.getLogger("freqmeas").warning(message, source, encoding, names[0])


def _check_keys(where: str, table: dict[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            near = difflib.get_close_matches(key.lower()[:80], known, 1)
            cure = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"{where}unknown key {key!r:.80}; {cure}")


def _reconnect(table: object) -> Reconnect:
    keys = [field.name for field in dataclasses.fields(Reconnect)]
    if not isinstance(table, dict):
        raise InputError(f"{NAME} must be a table [{NAME}] with the keys {', '.join(keys)}, not {table!r:.60}")
    _check_keys(f"{NAME}: ", table, keys)
    if missing := [key for key in keys if key not in table]:
        raise InputError(f"{NAME}: add {' and '.join(missing)}")
    return Reconnect(**table)


def _from_table(table: dict[str, Any]) -> RelaySettings:
    version = table.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"its version is {version!r}, and this release reads {FORMAT_VERSION}: upgrade gr-freqmeas")
    shared = [field.name for field in dataclasses.fields(RelaySettings)][1:]
    _check_keys("", table, ["stage", "version", *FOR_ALL_STAGES, *shared])
    defaults = {key: table.pop(key) for key in FOR_ALL_STAGES if key in table}
    tables = table.pop("stage", None)
    if not (isinstance(tables, list) and tables and all(isinstance(each, dict) for each in tables)):
        raise InputError("it has no stages: begin each with the line [[stage]]")
    fields = dataclasses.fields(Stage)
    for position, each in enumerate(tables, 1):
        where = f"stage {each.get('name', position)!s:.80}: "
        for key in set(shared) & set(each):
            raise InputError(f"{where}{key} is for the whole relay: move it above the first [[stage]]")
        _check_keys(where, each, [field.name for field in fields])
        missing = [field.name for field in fields if field.default is dataclasses.MISSING and field.name not in each]
        if missing:
            raise InputError(f"{where}add {' and '.join(missing)}")
    return RelaySettings([Stage(**defaults | each) for each in tables], **table)


def files_of(settings: RelaySettings | str | os.PathLike[str] | None) -> list[Path]:
    """Those that these settings may be read from."""
    return [] if settings is None or isinstance(settings, RelaySettings) else [Path(settings)]
