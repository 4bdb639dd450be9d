import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, max_examples=15, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    folder = Path(os.environ.get("FREQMEAS_RECORDINGS", Path(__file__).parents[2] / "shared" / "recordings"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}: set FREQMEAS_RECORDINGS")
    return folder.resolve()


@pytest.fixture
def server():
    from helpers import need_gnuradio, need_program
    from sound_server import SoundServer

    need_gnuradio()
    need_program("pulseaudio")
    with SoundServer() as running:
        yield running


@pytest.fixture(scope="session")
def qt():
    from helpers import need_gnuradio

    need_gnuradio()
    from freqmeas.qt.binding import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(["test", "-platform", "offscreen"])


@pytest.fixture
def broker():
    from broker import Broker

    with Broker() as made:
        yield made


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """For the index of a station's page."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
