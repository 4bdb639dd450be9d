id: freqmeas_weighted_average
label: Weighted Average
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
-   id: per_unit
    label: 1 pu (RMS)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: part
-   id: out_freq
    label: Frequency
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_rocof
    label: ROCOF
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_quality
    label: Quality
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_weight_a
    label: Weight A
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_weight_b
    label: Weight B
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_weight_c
    label: Weight C
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_fault
    label: Fault Detected
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: A
    dtype: complex
-   label: B
    dtype: complex
-   label: C
    dtype: complex

# GRC goes on counting a hidden stream port, but not a message port: so that is what an unticked port becomes.
outputs:
-   label: freq
    optional: true
    dtype: ${ 'float' if out_freq else 'message' }
    hide: ${ not out_freq }
-   label: rocof
    optional: true
    dtype: ${ 'float' if out_rocof else 'message' }
    hide: ${ not out_rocof }
-   label: quality
    optional: true
    dtype: ${ 'float' if out_quality else 'message' }
    hide: ${ not out_quality }
-   label: weight_a
    optional: true
    dtype: ${ 'float' if out_weight_a else 'message' }
    hide: ${ not out_weight_a }
-   label: weight_b
    optional: true
    dtype: ${ 'float' if out_weight_b else 'message' }
    hide: ${ not out_weight_b }
-   label: weight_c
    optional: true
    dtype: ${ 'float' if out_weight_c else 'message' }
    hide: ${ not out_weight_c }
-   label: fault
    optional: true
    dtype: ${ 'float' if out_fault else 'message' }
    hide: ${ not out_fault }

asserts:
- ${ 1 <= nominal <= 10000 }
- ${ phasor_rate is None or phasor_rate >= 2 * nominal }
- ${ 0.01 <= report_rate <= 10000 }
- ${ per_unit is None or per_unit > 0 }
- ${ out_freq or out_rocof or out_quality or out_weight_a or out_weight_b or out_weight_c or out_fault }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.weighted_average(
            phasor_rate=${phasor_rate},
            nominal=${nominal},
            report_rate=${report_rate},
            smoothing=${smoothing},
            per_unit=${per_unit},
            outputs=[name for name, on in (
                ('freq', ${out_freq}),
                ('rocof', ${out_rocof}),
                ('quality', ${out_quality}),
                ('weight_a', ${out_weight_a}),
                ('weight_b', ${out_weight_b}),
                ('weight_c', ${out_weight_c}),
                ('fault', ${out_fault}),
            ) if on],
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    Frequency in Hz and ROCOF in Hz/s of three phasors, each weighted by how steady and how near 1 pu its amplitude is
    (Roscoe, Burt and Rietveld). 1 pu: Auto learns it from the signal. A Phasor Rate of Auto is 64 times the nominal
    frequency, as in the Phasor block.


    quality is the greatest weight: at 0, the frequency is only the last one known. On the Outputs tab are each
    phase's weight, from 0 to 1, and fault, which is 1 while a weight is under one half.

file_format: 1
