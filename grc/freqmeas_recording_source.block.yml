id: freqmeas_recording_source
label: Recording Source
flags: [python]

parameters:
-   id: file
    label: File
    dtype: file_open
    default: ''
-   id: channels
    label: Channels
    dtype: raw
    default: '[1]'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
-   id: realtime
    label: Real Time
    dtype: bool
    default: 'False'

outputs:
-   label: out
    dtype: float
    multiplicity: ${ len(channels) }

asserts:
- ${ len(channels) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.recording_source(
            file=${file},
            channels=${channels},
            repeat=${repeat},
            realtime=${realtime},
        )

documentation: |-
    The channels of any file that 'gr-freqmeas measure' reads, by number from 1 or by name, an output each. Missing
    samples are NaN. Set Real Time ahead of a display: no Throttle is needed then.

    The first item has an rx_rate tag. For an estimator's sample rate, use freqmeas.open_recording(file).samp_rate.

file_format: 1
