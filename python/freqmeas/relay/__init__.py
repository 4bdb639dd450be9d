"""Relay logic for load shedding and loss of mains, on the reports of any estimator."""
