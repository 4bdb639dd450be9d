id: freqmeas_pps_detector
label: PPS Detector
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'

inputs:
-   label: in
    dtype: float

outputs:
-   id: pps
    domain: message
    optional: true

asserts:
- ${ samp_rate >= 250 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.pps_detector(
            samp_rate=${samp_rate},
        )

documentation: >-
    Times a pulse per second, such as a GPS receiver's, on a second channel of the card that has the mains. It may be
    AC-coupled, and either way up. Connect the output to a Time Base.

file_format: 1
