"""Phasors on the instants of UTC."""
