"""A whole measurement: its settings, the choice of channels, and the chain from the meter to the sinks."""
