"""A station's log folder: its files, and the waveforms of its trips."""
