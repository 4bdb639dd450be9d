"""What the server answers. A client can change nothing, but for a reset where that is allowed."""

import asyncio
import base64
import hashlib
import json
import math
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from aiohttp import web

from ..errors import InputError
from ..report import Status
from ..sinks.address import is_loopback
from ..sinks.objects import Object, with_nulls
from ..station.history.span import Span
from . import chart, downloads, metrics
from .connections import Connection
from .event_list import EventList
from .hosts import host_in, is_this_machine
from .news import Setup
from .past import Past
from .present import Present

STATIC = Path(__file__).with_name("static")
SCRIPTS, STYLES = ("uPlot.iife.min.js", "charts.js", "page.js"), ("uPlot.min.css", "page.css")
LATEST_EVENTS, MOST_EVENTS = 100, 200
MOST_QUERIES = 128  # that wait for their turn
PIECE = 2**16
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def _page() -> tuple[str, str]:
    """With its scripts and styles inside; and the policy that lets a browser run these and no others."""
    script, style = ("\n".join((STATIC / name).read_text("utf-8") for name in each) for each in (SCRIPTS, STYLES))
    script = f"/* uPlot: {(STATIC / 'uPlot.LICENSE').read_text('utf-8')} */\n{script}"
    html = (STATIC / "page.html").read_text("utf-8").replace("/*STYLE*/", style).replace("/*SCRIPT*/", script)
    script_hash, style_hash = (base64.b64encode(hashlib.sha256(t.encode()).digest()).decode() for t in (script, style))
    sources = f"script-src 'sha256-{script_hash}'; style-src 'sha256-{style_hash}'; connect-src 'self'; img-src data:"
    return html, f"default-src 'none'; base-uri 'none'; {sources}"


def _progress(request: web.Request) -> None:
    connection = request.transport.get_protocol() if request.transport else None
    if isinstance(connection, Connection):
        connection.progress()


def _json(answer: Object) -> bytes:
    return json.dumps(answer, separators=(",", ":")).encode()


def _refusal(status: int, reason: str) -> web.Response:
    return web.json_response({"error": reason}, status=status)


def _unknown_host(host: str) -> web.Response:
    name = f"[{host}]" if ":" in host else host
    cure = f"start monitor with --web-host {name}, or add it to the Web Page block's hosts"
    return _refusal(403, f"the page is not served under this name: ask for localhost; behind a proxy, {cure}")


class Routes:
    def __init__(
        self, setup: Setup, present: Present, past: Past | None, events: EventList, reset: Callable[[], None]
    ) -> None:
        self._ask_reset = reset
        self._setup, self._present, self._past, self._events = setup, present, past, events
        self._html, self._policy = _page()
        if setup.may_reset:  # no other site may lay its own page over the button
            self._policy += "; frame-ancestors 'none'"
        self._metrics = metrics.Metrics(setup.name, present)
        self._worker, self._queries = ThreadPoolExecutor(1), 0

    def application(self) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            _progress(request)
            host = host_in(request.headers.get("Host", "localhost"))
            return await handler(request) if self._is_for_us(host) else _unknown_host(host or "NAME")

        application = web.Application(middlewares=[guard])
        application.on_response_prepare.append(self._add_headers)
        application.router.add_get("/", self._show_page)
        application.router.add_get("/api/latest", self._latest)
        application.router.add_get("/api/history", self._history)
        application.router.add_get("/api/page", self._state)
        application.router.add_get("/metrics", self._scrape)
        application.router.add_get("/log/{name:.+}", self._download)
        if self._setup.may_reset:
            application.router.add_post("/api/reset", self._reset)
        return application

    async def _reset(self, request: web.Request) -> web.Response:
        """Another site's page can send JSON only if we allow it, and cannot hide its Origin or its own name as Host."""
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        name = host_in(host) or "NAME"
        if not (name in self._setup.hosts or is_this_machine(name)):
            return _unknown_host(name)
        is_ours = origin is None or origin.partition("://")[2].lower() == host.lower()
        is_ours = request.headers.get("Sec-Fetch-Site", "same-origin" if is_ours else "") == "same-origin"
        if not is_ours or request.content_type != "application/json":
            return _refusal(403, "a reset must come from the station's own page, or be sent as application/json")
        self._ask_reset()
        return web.json_response({"reset": "asked"}, status=202)

    def _is_for_us(self, host: str | None) -> bool:
        """A foreign page can make its own name stand for 127.0.0.1, but the browser still sends that name."""
        is_open = not is_loopback(self._setup.address.host)
        return is_open or host in self._setup.hosts or is_loopback(host or "")

    async def _add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update({"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"})
        response.headers.update({"Content-Security-Policy": self._policy, "Server": "gr-freqmeas"})

    async def _show_page(self, request: web.Request) -> web.Response:
        return web.Response(text=self._html, content_type="text/html")

    async def _latest(self, request: web.Request) -> web.Response:
        if self._present.latest is None:
            return _refusal(503, "there is no report yet")
        return web.json_response(self._present.latest.report, headers={"Age": str(int(self._present.age_s))})

    async def _scrape(self, request: web.Request) -> web.Response:
        return web.Response(body=self._metrics.text(), headers={"Content-Type": metrics.CONTENT_TYPE})

    async def _state(self, request: web.Request) -> web.Response:
        present, latest = self._present, self._present.latest
        state: Object = {
            "name": self._setup.name,
            "in_volts": self._setup.in_volts,
            "may_reset": self._setup.may_reset,
            "troubles": present.troubles,
            "has_log": self._past is not None,
            "first_utc": min(present.first_utc, self._past.first_utc if self._past else math.inf),
            "age_s": present.age_s,
            "patience_s": present.patience_s,
            "nominal": present.nominal,
            "colours": {str(status): status.colour for status in Status},
            "stages": [stage._asdict() for stage in present.stages],
            "events": self._events.between(-math.inf, math.inf, LATEST_EVENTS),
        }
        if latest:
            state |= {**latest.readout._asdict(), "status": str(latest.readout.status)}
            state |= {"decimals": latest.readout.decimals, "voltages": latest.voltages}
            state |= {"utc": latest.utc, "clock": latest.clock, "grid_time_s": latest.grid_time_s}
        return web.Response(body=_json(with_nulls(state)), content_type="application/json")

    def _chart(self, span: Span, points: int) -> bytes:
        events = self._events.between(*span, MOST_EVENTS)
        return _json(chart.chart(span, points, self._present, self._past) | {"events": events})

    async def _history(self, request: web.Request) -> web.Response:
        try:
            span, points = chart.asked(request.query, self._present)
        except InputError as error:
            return _refusal(400, str(error))
        if self._queries >= MOST_QUERIES:
            return _refusal(503, "too many queries are waiting: try again")
        self._queries += 1
        try:
            body = await asyncio.get_running_loop().run_in_executor(self._worker, self._chart, span, points)
        except (InputError, OSError):  # a day was packed or deleted since it was indexed
            return _refusal(503, "the log has changed: try again")
        finally:
            self._queries -= 1
        return web.Response(body=body, content_type="application/json")

    async def _download(self, request: web.Request) -> web.StreamResponse:
        path = downloads.log_file(Path(self._setup.log) if self._setup.log else None, request.match_info["name"])
        if path is None:
            return _refusal(404, "the log has no such file")
        response = web.StreamResponse(headers={"Content-Disposition": f'attachment; filename="{path.name}"'})
        with path.open("rb") as file:
            left = path.stat().st_size  # today's file goes on growing
            response.content_type, response.content_length = downloads.TYPES[path.suffix], left
            await response.prepare(request)
            while request.method == "GET" and (piece := await asyncio.to_thread(file.read, min(left, PIECE))):
                await response.write(piece)
                left -= len(piece)
                _progress(request)
        return response
