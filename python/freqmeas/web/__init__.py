"""A station's page. Its server is a process of its own, so that no client can hold up the capture."""
