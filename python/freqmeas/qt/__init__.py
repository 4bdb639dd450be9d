"""Widgets: the only code that imports Qt."""
