id: freqmeas_sdr_front_end
label: SDR Front End
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: out_rate
    label: Output Rate (S/s)
    dtype: real
    default: '4800.0'
-   id: mode
    label: Mode
    dtype: string
    default: 'baseband'
    options: ['baseband', 'envelope']
    option_labels: ['Baseband', 'Envelope']
-   id: nominal
    label: Nominal (Hz)
    dtype: raw
    default: 'None'
    options: ['None', '50', '60']
    option_labels: ['Auto', '50', '60']
    hide: part
-   id: hum
    label: Hum
    dtype: enum
    default: '''auto'''
    options: ['''auto''', '1', '2']
    option_labels: ['Automatic', 'Once the mains frequency', 'Twice the mains frequency']
    hide: ${ 'part' if mode == 'envelope' else 'all' }

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    optional: true
    dtype: float

asserts:
- ${ samp_rate >= 5 * (nominal or 55) }
- ${ nominal is None or 1 <= nominal <= 10000 }
- ${ 16 <= out_rate / (nominal or 55) <= 1000 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.sdr_front_end(
            samp_rate=${samp_rate},
            out_rate=${out_rate},
            mode=${mode},
            nominal=${nominal},
            hum=${hum},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    A receiver's complex samples in, a mains waveform out.


    Baseband is for a DC-coupled receiver that is tuned to 0 Hz; an RTL-SDR cannot tune there. Envelope is for a
    carrier or a light that hums at once or twice the mains frequency: the output is at the mains frequency either
    way. A Nominal of Auto serves both 50 and 60 Hz. Give the estimator the output rate as its sample rate.

file_format: 1
