id: freqmeas_phasor
label: Phasor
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
-   id: phasor_rate
    label: Phasor Rate (1/s)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: ${ 'part' if phasor_rate is None else 'none' }
-   id: tracking
    label: Tracking
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
-   label: in
    dtype: float

outputs:
-   label: phasor
    optional: true
    dtype: complex

asserts:
- ${ 1 <= nominal <= 10000 }
- ${ samp_rate >= 5 * nominal }
- ${ phasor_rate is None or round(phasor_rate / nominal, 6) in (1, 2, 4, 8, 16, 32, 64) }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.phasor(
            samp_rate=${samp_rate},
            nominal=${nominal},
            phasor_rate=${phasor_rate},
            tracking=${tracking},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    A waveform's RMS phasor, against a cosine at the nominal frequency, through the two-cycle filter of the PMU
    estimators. With Tracking the filter follows the frequency.


    Phasor Rate: 1, 2, 4, 8, 16, 32 or 64 times the nominal frequency. Auto is 64 times, here and in the blocks that
    take phasors. These parts carry no status: for a reading that can be trusted, use an estimator.

file_format: 1
