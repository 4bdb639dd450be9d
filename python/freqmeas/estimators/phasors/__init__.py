"""Phasors from a waveform, and frequency from phasors: the parts of the PMU and phase-fit methods."""
