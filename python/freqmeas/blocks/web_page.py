"""The Web Page block."""

from collections.abc import Sequence

from ..files.writing import PathLike
from ..web.page import WebPage
from .report_sink import ServerBlock, check_extras


class web_page(ServerBlock):
    """Serves a station's page for a `report` wire, as `monitor --web` does. It never waits for a client.

    Connect a relay's `events` and `stages` to the message ports of the same names for its thresholds and events.

    Parameters
    ----------
    address, name, log, hosts
        As for a `freqmeas.WebPage`; an empty text stands for the default.
    extras
        Further columns for /api/latest, such as "ppm".
    allow_reset
        Let a button on the page release latched trips, through the message port `reset`, which goes to the relay's.

    Attributes
    ----------
    url
        As of a `freqmeas.WebPage`.
    """

    def __init__(
        self,
        address: str | int,
        *,
        name: str = "",
        log: PathLike = "",
        extras: Sequence[str] = (),
        hosts: Sequence[str] = (),
        allow_reset: bool = False,
    ) -> None:
        page = WebPage(
            address,
            check_extras(extras),
            name=name or None,
            log=log or None,
            hosts=hosts,
            on_reset=self._resetter(allow_reset),
        )
        super().__init__(page, with_stages=True)
        self._add_reset_port()
        self.url = page.url
