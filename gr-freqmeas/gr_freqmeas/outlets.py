"""Where `monitor` sends its results, besides the files that `measure` writes too."""

import logging
from dataclasses import dataclass

from freqmeas.job.chain import Chain
from freqmeas.sinks.address import parse_address, station_name
from freqmeas.sinks.mqtt.publisher import MqttPublisher
from freqmeas.sinks.pmu.configuration import check_grid, data_rate
from freqmeas.sinks.pmu.server import PmuServer, device
from freqmeas.sinks.publisher import Publisher
from freqmeas.station.log import StationLog, check_keep_days
from freqmeas.web.hosts import check_hosts
from freqmeas.web.page import WebPage

log = logging.getLogger("freqmeas")


@dataclass(frozen=True)
class LogSettings:
    folder: str
    keep_days: int | None = None
    compress: bool = False

    def __post_init__(self) -> None:
        check_keep_days(self.keep_days)


@dataclass(frozen=True)
class MqttSettings:
    url: str
    rate: float = 1.0
    password_file: str | None = None
    ca_file: str | None = None


@dataclass(frozen=True)
class PmuSettings:
    address: str
    pmu_id: int
    rate: float | None
    format: str
    full_scale: float
    send_to: str | None

    def __post_init__(self) -> None:
        parse_address(self.address)
        device(self.pmu_id, None, self.format, self.full_scale)
        if self.rate is not None:
            data_rate(self.rate)

    def open(self, chain: Chain, name: str | None) -> None:
        check_grid(chain.meter.nominal)
        server = PmuServer(
            self.address,
            pmu_id=self.pmu_id,
            name=name,
            format=self.format,
            full_scale=self.full_scale,
            send_to=self.send_to,
        )
        chain.add_pmu(server, self.rate)
        chain.synchronising.compile()
        log.info("PMU %d is at %s", self.pmu_id, parse_address(self.address)._replace(port=server.port))


@dataclass(frozen=True)
class Outlets:
    name: str | None = None
    log: LogSettings | None = None
    zmq: str | None = None
    web: str | None = None
    mqtt: MqttSettings | None = None
    pmu: PmuSettings | None = None
    web_hosts: tuple[str, ...] = ()
    allow_reset: bool = False

    def __post_init__(self) -> None:
        station_name(self.name)
        if self.web is not None:
            parse_address(self.web)
            check_hosts(self.web_hosts)

    @property
    def need_dates(self) -> bool:
        return any(each is not None for each in (self.log, self.web, self.mqtt, self.pmu))

    def open_network(self, chain: Chain) -> None:
        zone, on_reset = chain.origin.zone, chain.release_trips if self.allow_reset else None
        if self.pmu is not None:
            self.pmu.open(chain, self.name)
        if self.zmq is not None:
            log.info("publishing on %s", chain.add(Publisher(self.zmq, chain.extras, zone=zone)).endpoint)
        if mqtt := self.mqtt:
            publisher = MqttPublisher(
                mqtt.url,
                chain.extras,
                name=self.name,
                rate=min(mqtt.rate, chain.settings.rate or mqtt.rate),
                password_file=mqtt.password_file,
                ca_file=mqtt.ca_file,
                on_reset=on_reset,
                start=chain.origin.start,
                zone=zone,
            )
            chain.add(publisher)
        if self.web is not None:
            folder = self.log.folder if self.log else None
            page = WebPage(
                self.web,
                chain.extras,
                name=self.name,
                log=folder,
                hosts=self.web_hosts,
                in_volts=chain.settings.scale != 1,
                on_reset=on_reset,
                start=chain.origin.start,
                zone=zone,
            )
            log.info("the page is at %s", chain.add(page).url)

    def open_log(self, chain: Chain) -> None:
        if self.log is None:
            return
        station = StationLog(
            self.log.folder,
            samp_rate=chain.origin.samp_rate,
            start=chain.origin.start,
            zone=chain.origin.zone,
            keep_days=self.log.keep_days,
            compress=self.log.compress,
            scale=chain.settings.scale,
        )
        chain.add(station)._tell_through(chain.record)
