"""What Companion shows of each estimator. The names, order, types and defaults come from the method's signature."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Field:
    """One parameter in the block's dialog."""

    label: str
    hide: str | None = None
    """GRC's `hide`: "part" keeps a rare setting off the canvas."""
    check: str | None = None
    """A Python expression that a valid value makes true."""
    options: Mapping[str, str] = field(default_factory=dict)
    """Each value on offer, and its label."""


@dataclass(frozen=True)
class Dialog:
    label: str
    fields: Mapping[str, Field]
    documentation: str
    """Paragraphs, which are wrapped anew."""


DIALOGS = {
    "multitone": Dialog(
        "Multitone",
        {"latency_cycles": Field("Look-ahead (cycles)", hide="part", check="1.75 <= latency_cycles <= 20")},
        """Frequency and ROCOF by a tapered least-squares fit of DC, the fundamental, its harmonics and one interfering
        tone. It is the default: in our own bench it meets both PMU classes on one phase.

        Look-ahead is about half of its window. Twice as much leaves a third of the noise, and doubles the delay.""",
    ),
    "autocorrelation": Dialog(
        "Autocorrelation",
        {
            "filter": Field("Filter", options={"protection": "Protection", "metering": "Metering", "none": "Off"}),
            "cutoff": Field("Cutoff (Hz)", hide="part", check="cutoff is None or 0.01 * nominal <= cutoff <= nominal"),
            "search": Field(
                "Search", hide="part", options={"zero": "Zero of B (real time)", "maximum": "Maximum of A (offline)"}
            ),
            "symmetric": Field("Symmetric B", hide="part"),
            "remove_dc": Field("Remove DC from A", hide="part"),
        },
        """Frequency and ROCOF of a mains voltage by Kasztenny's method: the period is the shift that makes the
        waveform itself again. Harmonics and extra zero crossings do not matter.

        Filter: protection is 3 dB down at 0.3 times the nominal frequency, metering at 0.1 times. Cutoff, unless Auto,
        overrides it. Symmetric B and Remove DC are our additions; turn both off for the paper's plain form.""",
    ),
    "least-squares": Dialog(
        "Least Squares",
        {
            "harmonics": Field("Harmonics", hide="part"),
            "cycles": Field("Window (cycles)", check="1.3 <= cycles <= 50"),
            "iterations": Field("Most Iterations", hide="part", check="1 <= iterations <= 100"),
            "tolerance": Field("Tolerance (Hz)", hide="part", check="tolerance >= 0"),
        },
        """Frequency and ROCOF by the iterated least squares of Djuric and Djurisic: DC, the fundamental and its
        harmonics are fitted to the waveform. The report output also carries the DC offset and each harmonic's RMS.

        Harmonics: a list of orders up to 25, or one number for all orders up to it. With even orders the window must
        be 2.6 cycles or more. The paper's plain form takes one iteration a window, with a tolerance of 0.""",
    ),
    "phase-fit": Dialog(
        "Phase Fit",
        {
            "cycles": Field("Window (cycles)", check="1 <= cycles <= 50"),
            "ripple_filter": Field("Ripple Filter", hide="part"),
        },
        """Frequency and ROCOF from a parabola fitted to the angle of one-cycle DFT phasors (Phadke and Thorp, 4.2 and
        4.3).

        The book suggests a window of 3 to 6 cycles. Ripple Filter removes the ripple at twice the frequency that one
        phase or unbalance leaves; turn it off for the book's plain form.""",
    ),
    "newton": Dialog(
        "Newton",
        {
            "cycles": Field("Window (cycles)", check="1 <= cycles <= 50"),
            "iterations": Field("Most Iterations", hide="part", check="1 <= iterations <= 100"),
            "prefilter": Field("Prefilter", hide="part"),
            "taper": Field("Taper", hide="part"),
        },
        """Frequency and ROCOF by Gauss-Newton on the amplitude, phase, frequency and ROCOF of one sinusoid (Phadke and
        Thorp, 4.4).

        The model has no harmonics or DC, so on real mains it needs Prefilter and Taper. Turn both off for the book's
        plain form.""",
    ),
    "zero-crossing": Dialog(
        "Zero Crossing",
        {
            "limiter": Field(
                "Limiter (x peak)",
                hide="part",
                options={"1.5": "1.5", "None": "Off"},
                check="limiter is None or 0.1 <= limiter <= 100",
            ),
            "filter": Field("Filter", options={"resonant": "Resonant", "lowpass": "Low-pass", "none": "Off"}),
            "hysteresis": Field("Hysteresis (x peak)", hide="part", check="0 <= hysteresis <= 0.9"),
            "threshold": Field(
                "Fixed Threshold", hide="part", options={"None": "Off"}, check="threshold is None or threshold > 0"
            ),
            "clock": Field("Clock (s)", hide="part", check="0 <= clock <= 0.01 / nominal"),
        },
        """Frequency and ROCOF from the time between falling edges (Verbic, Pantos and Gantar): limiter, filter,
        Schmitt trigger and period counter. The range reaches down to two thirds of the nominal frequency.

        Fixed Threshold, in the input's units, replaces the hysteresis that follows the level.
        Clock rounds each period, as the paper's 100e-9 does; 0 for no rounding.""",
    ),
    "pmu-reference": Dialog(
        "PMU Reference",
        {"smoothing": Field("Smoothing")},
        """The P-class reference algorithm of IEEE C37.118.1: a fixed oscillator and a triangular filter of two cycles.
        Smoothing averages the frequency over a cycle.

        Use it on three phases. On one, away from the nominal frequency, the filter leaks its image into the
        reading.""",
    ),
    "pmu-adaptive": Dialog(
        "PMU Adaptive",
        {
            "smoothing": Field("Smoothing"),
            "trigger": Field(
                "Weights Trigger",
                hide="${ 'all' if phases == 1 else 'part' }",
                options={"mid-tap": "Mid tap (one cycle)", "two-cycle": "Output (two cycles)"},
            ),
            "rocof_cycles": Field("ROCOF Span (cycles)", hide="part", check="0 <= rocof_cycles <= 10"),
        },
        """The P-class algorithm of Roscoe, Burt and Rietveld, whose oscillator and filter follow the frequency. On
        three weighted phases it reads through unbalanced faults.

        Smoothing averages the frequency over a cycle. A ROCOF Span of 0 is the paper's plain form.""",
    ),
    "kalman": Dialog(
        "Kalman",
        {
            "rocof_hz_s": Field("ROCOF Change a Cycle (Hz/s)", check="0.01 <= rocof_hz_s <= 10"),
            "harmonics": Field("Highest Harmonic", hide="part", check="1 <= harmonics <= 15"),
            "textbook": Field("Textbook Form", hide="part"),
        },
        """Frequency and ROCOF by an extended Kalman filter, with the DC and the low harmonics in its model. It has
        the least latency, under one cycle, and the most noise.

        A greater ROCOF Change is quicker, and noisier. The textbook form models the fundamental alone.""",
    ),
    "sogi-pll": Dialog(
        "SOGI PLL",
        {
            "settling_s": Field("Settling Time (s)", check="settling_s is None or settling_s > 0"),
            "damping": Field("Damping Ratio", hide="part", check="0.4 <= damping <= 1.5"),
            "textbook": Field("Textbook Form"),
        },
        """The phase-locked loop that most inverters have, behind a second-order generalised integrator (SOGI).

        The textbook form is the bare loop, with a settling time of five cycles: take it to see what an inverter would
        read. The default adds a band-pass and smoothing, for real mains.""",
    ),
    "sogi-fll": Dialog(
        "SOGI FLL",
        {
            "time_constant_s": Field("Time Constant (s)", check="time_constant_s is None or time_constant_s > 0"),
            "textbook": Field("Textbook Form"),
        },
        """A frequency-locked loop, which tunes a second-order generalised integrator (SOGI) to the voltage.

        The textbook form is the bare loop, which DC and harmonics ripple. The default adds a band-pass and smoothing,
        for real mains.""",
    ),
    "ipdft": Dialog(
        "Interpolated DFT",
        {
            "cycles": Field("Window (cycles)", check="3 <= cycles <= 50"),
            "iterations": Field("Iterations", hide="part", check="1 <= iterations <= 20"),
            "textbook": Field("Textbook Form", hide="part"),
        },
        """Frequency and ROCOF by interpolating between the bins of a DFT under a Hann window, as many PMUs do.

        Each iteration takes out the image of the negative frequency. The textbook form leaves it in.""",
    ),
}

FREQUENCY_METER = Dialog(
    "Frequency Meter",
    {
        "estimator": Field("Estimator"),
        "settings": Field(
            "Its Settings",
            options={"None": "Defaults"},
            hide="${ 'none' if settings else 'part' }",
            check="settings is None or isinstance(settings, dict)",
        ),
    },
    """Frequency and ROCOF of a mains voltage of one or three phases, with a status that says whether to trust them.
    The simplest flowgraph is a source, this block and a Grid Monitor.

    Its Settings: the estimator's own parameters as a dictionary, such as {'latency_cycles': 3} for multitone.""",
)
