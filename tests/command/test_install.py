"""Use outside the checkout, and the direction of imports."""

import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

from gr_freqmeas import EXAMPLE_WAV
from helpers import COMMAND, ROOT, assert_refused, mains, need_gnuradio, need_program, notes, run

CLEAN = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}


def test_cmake_installs_for_the_systems_python_and_grcc(tmp_path):
    need_gnuradio()
    prefix = tmp_path / "prefix"
    run(need_program("cmake"), "-S", ROOT, "-B", tmp_path / "build", f"-DCMAKE_INSTALL_PREFIX={prefix}")
    run("cmake", "--install", tmp_path / "build", env=CLEAN, timeout=180)
    environment = {**CLEAN, "NUMBA_CACHE_DIR": "", "HOME": str(tmp_path)}
    assert "compiling" not in run(prefix / "bin/gr-freqmeas", "measure", EXAMPLE_WAV, env=environment).stderr
    assert "disturbed" in run(prefix / "bin/gr-freqmeas", "demo", env=environment, timeout=120).stdout
    # The two paths that need no setting under /usr/local.
    environment["PYTHONPATH"] = str(next(prefix.rglob("gr_freqmeas")).parent)
    environment["GRC_BLOCKS_PATH"] = str(prefix / "share/gnuradio/grc/blocks")
    run("grcc", "-o", tmp_path, prefix / "share/gnuradio/examples/freqmeas/wav_to_qt.grc", env=environment)
    assert "import freqmeas" in (tmp_path / "wav_to_qt_grc.py").read_text()
    assert not list(prefix.rglob("gnuradio/__init__.py"))
    assert "file_format: 1" in next(prefix.rglob("MANIFEST.yml")).read_text()
    run("cmake", "--build", tmp_path / "build", "--target", "uninstall")
    assert not [path for path in prefix.rglob("*") if path.is_file() and path.suffix != ".pyc"]


def test_a_wheel_measures_without_gnu_radio(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    site = next(tmp_path.glob("venv/lib/*/site-packages"))
    run(sys.executable, "-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), site)
    # Its kernels are the checkout's, so what numba has made of those is borrowed.
    for source in (ROOT / "python").glob("freqmeas/**/*.py"):
        shutil.copystat(source, site / source.relative_to(ROOT / "python"))
    for compiled in (ROOT / "python").glob("freqmeas/**/*.nb[ci]"):
        copy = site / compiled.relative_to(ROOT / "python")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, copy)
    # Our dependencies are borrowed from this environment, which spares the test the network.
    for folder in (Path(sysconfig.get_path("purelib")), Path("/usr/lib/python3/dist-packages")):
        for entry in folder.glob("*"):
            if "freqmeas" not in entry.name and entry.name != "gnuradio" and not (site / entry.name).exists():
                (site / entry.name).symlink_to(entry)
    command = (tmp_path / "venv/bin/python", "-m", "gr_freqmeas")
    options = {"env": CLEAN, "cwd": tmp_path}
    assert "nominal 50 Hz" in run(*command, "measure", EXAMPLE_WAV, **options).stdout
    for name in ("demo", "grc"):
        assert_refused(run(*command, name, check=False, **options), "apt install gnuradio")
    doctor = run(*command, "doctor", check=False, **options)
    assert doctor.returncode == 1
    assert "MISSING gnuradio.gr" in doctor.stdout
    assert f"{site}/gr_freqmeas/grc_blocks" in doctor.stdout
    assert (site / "gr_freqmeas/examples/first_steps.grc").is_file()
    assert (site / "freqmeas/web/static/page.html").is_file()


def test_run_works_from_any_directory_and_stays_there(tmp_path):
    if not (ROOT / ".venv/product.done").exists():
        pytest.skip("this checkout was not set up by ./run")
    result = run(ROOT / "run", "measure", EXAMPLE_WAV, "--csv", "here.csv", cwd=tmp_path)
    assert (tmp_path / "here.csv").read_text().startswith("time_s,")
    assert not notes(result)


def test_help_imports_nothing_heavy():
    imports = run(sys.executable, "-X", "importtime", *COMMAND[1:], "--help").stderr
    assert "gr_freqmeas.commands.measure" in imports
    assert not [name for name in ("numba", "gnuradio", "matplotlib", "PyQt5") if name in imports]


def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    shutil.copytree(ROOT / "python/freqmeas", tmp_path / "freqmeas", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path for path in tmp_path.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()  # which stops even root from making that folder
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path)}
    script = "import freqmeas; freqmeas.SdrFrontEnd(48000).process([0j] * 999); print(freqmeas.__file__)"
    first, second = (run(sys.executable, "-c", script, cwd=tmp_path, env=CLEAN | nowhere) for _ in range(2))
    assert first.stdout.startswith(str(tmp_path))
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert {path.name.split(".")[0] for path in tmp_path.rglob("*.nbi")} == {"resampler", "sdr"}


SMALL_RUN = "import freqmeas; freqmeas.SdrFrontEnd(48000).process([0j] * 999); print('done')"


def test_a_cache_on_a_full_disk_costs_one_warning(tmp_path):
    limit = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN); "
    limit += "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    result = run(sys.executable, "-c", limit + SMALL_RUN, env=CLEAN | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (result.stdout, result.stderr.count("cannot be kept")) == ("done\n", 1)


def test_what_an_installer_compiled_serves_a_user_who_cannot_write_there(tmp_path):
    shutil.copytree(ROOT / "python/freqmeas", tmp_path / "freqmeas", ignore=shutil.ignore_patterns("__pycache__"))
    assert "compiling" in run(sys.executable, "-c", SMALL_RUN, cwd=tmp_path, env=CLEAN | {"NUMBA_CACHE_DIR": ""}).stderr
    as_a_user = "import os; os.access = lambda path, mode, **_: mode != os.W_OK; "  # root may write anywhere
    own = CLEAN | {"NUMBA_CACHE_DIR": str(tmp_path / "own")}
    assert run(sys.executable, "-c", as_a_user + SMALL_RUN, cwd=tmp_path, env=own).stderr == ""


def test_the_doctor_captures_sound_or_says_why_not(server, tmp_path):
    server.play(mains(48_000, amplitude=0.5).read(48_000 * 30))
    (tmp_path / "card.conf").write_text("pcm.default { type pulse }")
    (tmp_path / "none.conf").write_text("")
    with_card, without = (
        run(*COMMAND, "doctor", env=server.environment | {"ALSA_CONFIG_PATH": str(tmp_path / name)}).stdout
        for name in ("card.conf", "none.conf")
    )
    assert re.search(r"ok +sound capture .* level of 0\.[1-3]", with_card)
    assert re.search(r"NOTE +sound capture +cannot open .* `gr-freqmeas devices`", without)
