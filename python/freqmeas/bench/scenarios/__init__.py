"""The named scenarios, one a file. Each has a docstring of one line, `PARAMETERS`, and `course(draw)`."""
