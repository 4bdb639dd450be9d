"""Looking back over logs: their figures, a picture, slower means, and a replay through a relay."""
