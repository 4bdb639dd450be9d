"""`freqmeas.relay_test`."""

from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...files import writing
from ...files.text import plain
from ...metering.meter import DEFAULT_ESTIMATOR
from ...relay.settings import RelaySettings, files_of
from ...sinks.plot import need_matplotlib
from . import line, page, stability, stages
from .injector import SNR_DB, Injector
from .line import RelayTestLine

MOST_STAGES = 50
CAVEAT = (
    "The signals are simulated, and the limits are our own. This shows no conformance to any standard or grid code."
)


@dataclass(frozen=True)
class RelayTest:
    """What `relay_test` returns. Printed, it is the command's table."""

    lines: tuple[RelayTestLine, ...] = field(repr=False)
    """Each has `stage`, `test`, `unit`, `shots`, `lower_limit`, `upper_limit` and `verdict`."""
    title: str

    @property
    def passed(self) -> bool:
        return all(each.verdict != "FAIL" for each in self.lines)

    @property
    def conclusion(self) -> str:
        failed, untested = (sum(each.verdict == word for each in self.lines) for word in ("FAIL", "not tested"))
        left_out = f"; {untested} not tested, since their signals would be out of range or too long" if untested else ""
        return f"{'Passed' if self.passed else 'FAILED'}: {failed} of {len(self.lines)} lines fail{left_out}."

    def __str__(self) -> str:
        return "\n".join((plain(self.title), line.table(self.lines), self.conclusion, CAVEAT))


def _nominal(settings: RelaySettings) -> float:
    """Where the settings do not say, the grid on which their pickups make sense."""
    pickups = [stage.pickup for stage in settings.stages if stage.kind in ("under", "over")]
    pickups += [settings.reconnect.max_hz] if settings.reconnect else []
    return settings.nominal or (60.0 if pickups and min(pickups) > 54 else 50.0)


def relay_test(
    relay: RelaySettings | writing.PathLike,
    *,
    estimator: str = DEFAULT_ESTIMATOR,
    csv: writing.PathLike | None = None,
    html: writing.PathLike | None = None,
    **parameters: Any,
) -> RelayTest:
    """Do what `gr-freqmeas relay-test` does: test each stage as with a test set, and then the relay's stability.

    Parameters
    ----------
    relay
        A preset's name, the path of a TOML file, or a `RelaySettings`.
    estimator, **parameters
        The method ahead of the relay, and its parameters.
    csv, html
        Files to write the table to, and a page with the table and the curves.
    """
    settings = RelaySettings.load(relay)
    if len(settings.stages) > MOST_STAGES:
        raise InputError(f"a test takes at most {MOST_STAGES} stages, not {len(settings.stages)}: split the file")
    writing.check({"--csv": csv, "--html": html}, files_of(relay))
    if html is not None:
        need_matplotlib()
    injector = Injector(settings, _nominal(settings), parameters | {"estimator": estimator})
    injector.relay(None)  # refuses stages that do not suit the grid
    by_stage = {stage: list(stages.lines_of(injector, stage)) for stage in injector.settings.stages}
    others = [*stability.stability(injector), *stability.permission(injector)]
    name = "the relay" if isinstance(relay, RelaySettings) else relay
    title = f"Test of {name} behind {estimator}, at {injector.nominal:g} Hz and {SNR_DB:g} dB SNR"
    result = RelayTest((*(each for lines in by_stage.values() for each in lines), *others), title)
    if csv is not None:
        with writing.open_text(csv) as file:
            print(*line.csv_lines(result.lines), sep="\n", file=file)
    if html is not None:
        with writing.open_text(html) as file:
            file.write(page.page([title, result.conclusion, CAVEAT], by_stage, others))
    return result
