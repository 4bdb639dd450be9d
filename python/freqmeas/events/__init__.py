"""Grid events: what happened to the frequency and the voltage. One kind a file."""
