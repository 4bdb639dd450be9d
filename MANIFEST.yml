title: gr-freqmeas
version: 0.1.0
brief: Power-system frequency and ROCOF from voltage waveforms, with a status that says when not to trust them
tags: [power systems, frequency, ROCOF, synchrophasor, protection]
author: [The gr-freqmeas maintainers]
copyright_owner: [The gr-freqmeas maintainers]
license: GPL-3.0-or-later
dependencies: [gnuradio (>= 3.10), numba (>= 0.56)]
gr_supported_version: ["3.10"]
description: |-
  Python blocks and a command that measure the frequency of the mains and its rate of change. Every reading is right,
  or says why it is not.
file_format: 1
