"""Steady readings: the fundamental's phase, fitted over a longer span, with its jumps taken out."""
