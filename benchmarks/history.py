"""`history` against pandas, on a log and a series; and the page's view of a year against that of a day."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import numpy as np

import freqmeas
from freqmeas.station.names import DAY_S

PANDAS = "import glob, pandas, sys; pandas.concat(map(pandas.read_csv, sorted(glob.glob(sys.argv[1] + '/2*.csv'))))"
WRITE = "import made_up_log, pathlib, sys; made_up_log.write(pathlib.Path(sys.argv[1]), int(sys.argv[2]))"
PANDAS_SERIES = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['dtm'])"
WRITE_SERIES = "import history, sys; history.write_series(sys.argv[1], int(sys.argv[2]))"


def cost(*arguments: object) -> tuple[float, float]:
    """Seconds, and megabytes at the peak, of Python with these arguments."""
    began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=Path(__file__).parent, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def ask(url: str) -> tuple[float, dict[str, float]]:
    began = time.perf_counter()
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        return time.perf_counter() - began, json.load(answer)


def views(log: Path) -> None:
    began = time.perf_counter()
    with freqmeas.WebPage(0, log=log) as page:
        while not ask(f"{page.url}api/history")[1]["complete"]:
            time.sleep(0.2)
        indexed_s, first = time.perf_counter() - began, ask(f"{page.url}api/page")[1]["first_utc"]
        day, year = (
            statistics.median(ask(f"{page.url}api/history?from={first}&to={first + span}")[0] for _ in range(50))
            for span in (DAY_S, 365 * DAY_S)
        )
    print(f"indexed in {indexed_s:.1f} s; a day {1e3 * day:.1f} ms, a year {1e3 * year:.1f} ms: ratio {year / day:.2f}")


def write_series(path: str, days: int) -> None:
    """As Great Britain's operator publishes it."""
    random = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("dtm,f\n")
        for day in range(days):
            times = np.datetime_as_string(np.datetime64("2025-01-01T00:00:00") + day * DAY_S + np.arange(DAY_S))
            hz = np.round(50 + np.convolve(random.normal(0, 0.003, DAY_S), 0.99 ** np.arange(500), "same"), 3)
            file.write("".join(map("{},{}\n".format, times.tolist(), hz.tolist())).replace("T", " "))


def series(path: Path) -> None:
    cost("-c", WRITE_SERIES, path, 30)
    theirs = min(cost("-c", PANDAS_SERIES, path) for _ in range(5))
    ours = min(cost("-m", "gr_freqmeas", "history", path) for _ in range(5))
    print(f"a series: pandas {theirs[0]:.1f} s, {theirs[1]:.0f} MB; history {ours[0]:.1f} s, {ours[1]:.0f} MB")
    cost("-c", WRITE_SERIES, path, 365)
    more = cost("-m", "gr_freqmeas", "history", path)
    print(f"time ratio {ours[0] / theirs[0]:.2f}; a year in {more[1]:.0f} MB: memory ratio {more[1] / ours[1]:.2f}")
    path.unlink()


def main() -> None:
    argparse.ArgumentParser(description=f"{__doc__} It needs 5 GB of temporary space.").parse_args()
    with tempfile.TemporaryDirectory() as name:
        series(Path(name, "series.csv"))
        month, year, plot = Path(name, "month"), Path(name, "year"), ("--plot", Path(name, "a.png"))
        cost("-c", WRITE, month, 30)
        cost("-c", WRITE, year, 365)
        theirs = min(cost("-c", PANDAS, month) for _ in range(3))
        ours = min(cost("-m", "gr_freqmeas", "history", month, *plot) for _ in range(3))
        print(f"a month: pandas {theirs[0]:.1f} s, {theirs[1]:.0f} MB; history {ours[0]:.1f} s, {ours[1]:.0f} MB")
        more = cost("-m", "gr_freqmeas", "history", year, *plot)
        print(f"time ratio {ours[0] / theirs[0]:.2f}; a year in {more[1]:.0f} MB: memory ratio {more[1] / ours[1]:.2f}")
        os.environ["XDG_CACHE_HOME"] = name
        views(year)
        views(year)


if __name__ == "__main__":
    main()
