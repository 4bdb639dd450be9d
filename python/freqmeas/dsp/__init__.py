"""Resampling, filters and streaming buffers. Nothing here knows about power systems."""
