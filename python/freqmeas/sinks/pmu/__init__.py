"""IEEE C37.118.2, as a server."""
