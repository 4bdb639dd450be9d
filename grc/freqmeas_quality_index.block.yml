id: freqmeas_quality_index
label: Quality Index
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: nominal
    label: Nominal (Hz)
    dtype: real
    default: '50'
-   id: report_rate
    label: Report Rate (1/s)
    dtype: real
    default: '50'
-   id: remove_dc
    label: Remove DC
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: in
    dtype: float

outputs:
-   label: A
    optional: true
    dtype: float

asserts:
- ${ 1 <= nominal <= 10000 }
- ${ samp_rate >= 5 * nominal }
- ${ 0.01 <= report_rate <= 10000 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.quality_index(
            samp_rate=${samp_rate},
            nominal=${nominal},
            report_rate=${report_rate},
            remove_dc=${remove_dc},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    Kasztenny's periodicity index A, at the report rate: 1 for a periodic waveform, and lower for two cycles around a
    jump or a step. DC raises it, unless Remove DC is set.


    A small jump hardly lowers A, yet spoils a frequency. To know whether a reading can be trusted, use an estimator's
    quality output or its status tags.

file_format: 1
