"""A station's log folder: writing it, reading it, and the waveforms of its trips."""
