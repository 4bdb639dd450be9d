"""`python -m gr_freqmeas.warm_up` compiles what a run with the default estimator uses. The installers call it."""

import logging

import freqmeas

if __name__ == "__main__":
    logging.disable()
    for phases in (1, 3):
        freqmeas.Meter(8000, phases=phases).compile()
    freqmeas.Relay.compile()
    freqmeas.TimeBase.compile()
