"""The true sample rate, and the time that follows from it."""
