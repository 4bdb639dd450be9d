id: freqmeas_positive_sequence
label: Positive Sequence
flags: [python]

parameters:
-   id: out_positive
    label: Positive
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_negative
    label: Negative
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_zero
    label: Zero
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
-   label: positive
    optional: true
    dtype: ${ 'complex' if out_positive else 'message' }
    hide: ${ not out_positive }
-   label: negative
    optional: true
    dtype: ${ 'complex' if out_negative else 'message' }
    hide: ${ not out_negative }
-   label: zero
    optional: true
    dtype: ${ 'complex' if out_zero else 'message' }
    hide: ${ not out_zero }

asserts:
- ${ out_positive or out_negative or out_zero }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.positive_sequence(
            outputs=[name for name, on in (
                ('positive', ${out_positive}),
                ('negative', ${out_negative}),
                ('zero', ${out_zero}),
            ) if on],
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    The symmetrical components of three phasors, in the order A, B, C, as they appear in phase A. The negative and the
    zero sequence are on the Outputs tab.

file_format: 1
