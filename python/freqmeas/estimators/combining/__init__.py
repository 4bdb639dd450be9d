"""Ways to make one reading of three phases."""
