id: freqmeas_sound_card_input
label: Sound Card Input
flags: [python, throttle]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: int
    default: 'samp_rate'
-   id: device
    label: Device
    dtype: string
    default: 'default'
-   id: channels
    label: Channels
    dtype: raw
    default: '[1]'
-   id: period_s
    label: Period (s)
    dtype: real
    default: '0.04'
    hide: part

outputs:
-   label: out
    optional: true
    dtype: float
    multiplicity: ${ len(channels) }

asserts:
- ${ 400 <= samp_rate <= 768000 }
- ${ len(channels) > 0 and min(channels) >= 1 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.sound_card_input(
            samp_rate=${samp_rate},
            device=${device},
            channels=${channels},
            period_s=${period_s},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    A sound card's channels, counted from 1, an output each and never mixed. 'gr-freqmeas devices' lists the names.
    Lost samples become NaN, which an estimator reports as a gap. If the device is unplugged or stalls, the flowgraph
    stops.


    Never connect mains to a sound card: use a certified isolating AC-AC adapter and a divider.

file_format: 1
