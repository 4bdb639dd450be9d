# Sourced by ./run and tests/run, with $root set to the checkout. Everything here prints to standard error.
# shellcheck shell=bash disable=SC2154

venv=$root/.venv

say() { printf 'gr-freqmeas: %s\n' "$*" >&2; }
die() { say "$*"; exit 1; }

# quietly COMMAND...: show its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) && return
    printf '%s\n' "$output" | tail -n 30 >&2
    return 1
}

# apt_install PACKAGE...: install those that are missing.
apt_install() {
    local missing=() package sudo=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    command -v apt-get >/dev/null || die "apt is not here: install the equivalents of ${missing[*]}, then try again"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "sudo is not here: as root, run 'apt-get install ${missing[*]}'"
        sudo=(sudo)
    fi
    say "installing with ${sudo[*]:+sudo }apt-get: ${missing[*]}"
    quietly "${sudo[@]}" apt-get -qq update || say "apt-get update failed; trying the package lists at hand"
    quietly "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" ||
        die "apt-get could not install ${missing[*]}: see its message above"
}

# GNU Radio belongs to the distribution's Python, which is often not the first on PATH.
gnuradio_python() {
    local python
    for python in ${FREQMEAS_PYTHON:+"$FREQMEAS_PYTHON"} /usr/bin/python3 python3; do
        if "$python" -c 'from gnuradio import gr' 2>/dev/null; then
            command -v "$python"
            return
        fi
    done
    return 1
}

# pinned_pip ARGUMENT...: NumPy stays the one that GNU Radio was built for.
pinned_pip() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --constraint "$venv/numpy-pin.txt" "$@"
}

pip_install() {
    local output
    output=$(pinned_pip "$@" 2>&1 </dev/null) && return
    printf '%s\n' "$output" | tail -n 30 >&2
    [[ $output == *ResolutionImpossible* ]] &&
        die "what pip offers does not go with GNU Radio's $(<"$venv/numpy-pin.txt"): install the package named above with apt"
    die "pip failed: see its message above, mend that (often the network), and try again"
}

# A newer numba starts sooner, but none from 0.59 takes the NumPy 1.21 of Ubuntu 22.04.
install_numba() {
    local wanted
    for wanted in 'numba>=0.59' 'numba>=0.56'; do
        pinned_pip --only-binary :all: "$wanted" >/dev/null 2>&1 </dev/null && return
    done
    say "pip gave no numba for $(<"$venv/numpy-pin.txt"); trying apt's"
    apt_install python3-numba
}

# is_done STAMP: made for this folder, since the requirements last changed, with an interpreter that still exists.
is_done() {
    local stamp=$venv/$1.done file
    [[ -x $venv/bin/python && -f $stamp && $(<"$stamp") == "$root" ]] || return 1
    for file in pyproject.toml tools/setup.sh; do
        [[ ! $root/$file -nt $stamp ]] || return 1
    done
}

# once STAMP FUNCTION: run the function unless it is done, and one caller at a time.
once() {
    is_done "$1" && return
    [[ -w $root ]] || die "cannot write to $root to set it up: clone it somewhere that you own"
    (
        if command -v flock >/dev/null; then flock 9; fi
        is_done "$1" && exit
        "$2"
        printf '%s' "$root" >"$venv/$1.done"
    ) 9>"$root/.venv.lock"
}

install_gnuradio() {
    local python
    gnuradio_python >/dev/null || apt_install gnuradio python3-venv
    python=$(gnuradio_python) || die "no Python here imports GNU Radio: set FREQMEAS_PYTHON to the one that does"
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    if [[ $python == /usr/bin/python3 ]] && command -v apt-get >/dev/null; then
        # Companion's window; the monitor's; --zmq; the sound server as an ALSA device; the list of receivers.
        apt_install gir1.2-gtk-3.0 python3-gi-cairo python3-pyqtgraph python3-zmq libasound2-plugins python3-soapysdr
    fi
}

set_up_product() {
    local python
    install_gnuradio
    python=$(gnuradio_python)
    say "setting up $venv (once; a minute or two)"
    if [[ -f $venv/product.done && $(<"$venv/product.done") != "$root" ]]; then
        rm -rf "$venv"  # the checkout was moved, and a venv holds absolute paths
    fi
    "$venv/bin/python" -c 'import pip; from gnuradio import gr' 2>/dev/null ||
        "$python" -m venv --system-site-packages "$venv" >&2
    "$python" -c 'import numpy; print("numpy==" + numpy.__version__)' >"$venv/numpy-pin.txt"
    install_numba
    pip_install --editable "${root}[hdf5,pandas,web,mqtt]"
    say "compiling the default estimator"
    "$venv/bin/python" -m gr_freqmeas.warm_up >&2
}
