id: freqmeas_phasor_frequency
label: Phasor Frequency
flags: [python]

parameters:
-   id: phasor_rate
    label: Phasor Rate (1/s)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: ${ 'part' if phasor_rate is None else 'none' }
-   id: nominal
    label: Nominal (Hz)
    dtype: real
    default: '50'
-   id: report_rate
    label: Report Rate (1/s)
    dtype: real
    default: '50'
-   id: smoothing
    label: Smoothing
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
-   label: phasor
    dtype: complex

outputs:
-   label: freq
    optional: true
    dtype: float
-   label: rocof
    optional: true
    dtype: float

asserts:
- ${ 1 <= nominal <= 10000 }
- ${ phasor_rate is None or phasor_rate >= 2 * nominal }
- ${ 0.01 <= report_rate <= 10000 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.phasor_frequency(
            phasor_rate=${phasor_rate},
            nominal=${nominal},
            report_rate=${report_rate},
            smoothing=${smoothing},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    Frequency in Hz and ROCOF in Hz/s, at the report rate, from the turning of a phasor. Smoothing averages the
    frequency over a cycle. A Phasor Rate of Auto is 64 times the nominal frequency, as in the Phasor block.


    The first items, while the filters fill, are NaN. There is no status: a phase jump reads as a frequency.

file_format: 1
