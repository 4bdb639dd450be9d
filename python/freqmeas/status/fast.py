"""A fast reading, as it goes from one stage of the status to the next."""

import numpy as np

FAST = np.dtype(
    [
        ("cycles", "f8"),  # its instant, in nominal cycles from the start
        ("ticks", "i8"),  # by `Turning`: how many of the new ticks are at hand when it is made
        ("is_sudden", "?"),  # by `Carrier`: whether the witness has seen a sudden change, however familiar
        ("is_absent", "?"),  # whether the witness has found no signal, and no strong fundamental has lasted either
        ("alias", "f8"),  # by `Edges`: the worst alias's size over the fundamental's
        ("alias_hz", "f8"),  # and its beat with that
        ("is_spliced", "?"),  # by `Splices`
        ("hz", "f8"),  # by `Verdict`, like the rest: the method's frequency, or NaN if it knows that to be wrong
        ("status", "i8"),
        ("sigma", "f8"),
        ("rocof_sigma", "f8"),
    ],
    align=True,
)
