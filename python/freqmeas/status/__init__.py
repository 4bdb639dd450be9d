"""Decides whether a reading can be trusted, from the waveform itself and the same way for every method."""
