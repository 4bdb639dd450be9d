"""`relay-test`: what a commissioning engineer does with a test set, on simulated signals."""
