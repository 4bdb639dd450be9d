id: freqmeas_waveform_callback
label: Waveform Callback
flags: [python]

parameters:
-   id: callback
    label: Function
    dtype: raw
    default: 'print'
-   id: channels
    label: Channels
    dtype: int
    default: '1'

inputs:
-   label: in
    dtype: float
    multiplicity: ${ channels }

asserts:
- ${ callable(callback) }
- ${ channels >= 1 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.waveform_callback(
            callback=${callback},
            channels=${channels},
        )

documentation: >-
    Hands samples to a Python function, as an array of shape (n, channels). One such block around freqmeas.Meter and
    freqmeas.Relay is cheaper than a chain of blocks. It is called from this block's thread, so it must not touch Qt
    widgets.

file_format: 1
