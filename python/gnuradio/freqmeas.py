"""Makes `from gnuradio import freqmeas` give the blocks.

This folder has no __init__.py on purpose: one would shadow GNU Radio's, whose `extend_path` finds this file.
"""

from freqmeas.blocks import *  # noqa: F403
