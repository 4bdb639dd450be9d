"""In a module of its own, so that any part of the library may import it."""

VERSION = "0.1.0"
