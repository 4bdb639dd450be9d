"""Messages for the person at the terminal."""

import sys

ERASE_LINE = "\r\033[K"


def plain(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def note(message: str) -> None:
    """One line on standard error, which leaves standard output to the data."""
    print(f"{ERASE_LINE * sys.stderr.isatty()}gr-freqmeas: {plain(message)}", file=sys.stderr, flush=True)
