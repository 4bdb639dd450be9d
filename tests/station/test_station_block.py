"""The Station Log block."""

import numpy as np
import pytest

from flowgraphs import freqmeas, gr, pmt, source
from freqmeas import measure
from helpers import mains, read_csv

NOON = 1_797_768_000  # of 2026-12-20


def log_a_fall(folder, waveforms, timed):
    samples = mains(4000, frequency=[(30, 50), (32, 48.7)]).read(4000 * 60)
    start = pmt.make_tuple(pmt.from_uint64(NOON), pmt.from_double(0))
    graph, grid = gr.top_block(), source(samples, tags=[(0, "rx_time", start)])
    relay = freqmeas.relay_stage("under", 49, 0.1, outputs=["report"])
    log = freqmeas.station_log(folder, waveforms=waveforms, samp_rate=4000)
    time_base = [freqmeas.time_base(live=False, ppm=0)] if timed else []
    graph.connect(grid, freqmeas.frequency_meter(4000, outputs=["report"]), *time_base, relay, log)
    graph.msg_connect(relay, "events", log, "events")
    if waveforms:
        graph.connect(grid, (log, 1))
    freqmeas.run(graph)
    return log


@pytest.mark.parametrize("timed", [False, True])
def test_it_keeps_reports_events_and_the_waveform_of_a_trip(tmp_path, timed):
    log_a_fall(tmp_path, 1, timed)
    day, events = (read_csv((tmp_path / name).read_text()) for name in ("2026-12-20.csv", "events.csv"))
    np.testing.assert_allclose(day["time_s"], np.arange(2998) / 50)
    assert day["utc"][50] == "2026-12-20T12:00:01.000000Z"
    assert [event for event in events["event"] if event != "clock"] == ["start", "pickup", "trip", "stop"]
    assert events["utc"][-2].startswith("2026-12-20T12:00:31.")
    again = measure(tmp_path / events["waveform"][-2], relay="ufls-50")
    assert (again.summary.duration_s, again.events[1].time_s) == pytest.approx((7, 5), abs=0.021)


def test_a_stopped_block_leaves_the_folder_to_the_next(tmp_path):
    blocks = [log_a_fall(tmp_path, 0, False) for _ in range(2)]
    assert [block.error for block in blocks] == [None, None]
    assert len(read_csv((tmp_path / "2026-12-20.csv").read_text())["utc"]) == 2 * 2998
    assert not (tmp_path / "trips").exists()
    with pytest.raises(freqmeas.InputError, match="cannot write"):
        freqmeas.station_log(tmp_path / "events.csv")
