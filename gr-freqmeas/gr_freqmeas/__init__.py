"""The gr-freqmeas command: it turns flags into settings, and calls the library."""

import os

EXAMPLE_WAV = os.path.join(os.path.dirname(__file__), "grid_event.wav")
"""Six seconds of a simulated 50 Hz grid with a phase jump and a fall in frequency, for the examples."""
