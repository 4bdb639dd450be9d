# Made by tools/make_grc.py from tools/estimator.block.yml.in and tools/grc_table.py. Edit those, then run it.
id: freqmeas_least_squares
label: Least Squares
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: nominal
    label: Nominal (Hz)
    dtype: raw
    default: '50'
    options: ['None', '50', '60']
    option_labels: ['Auto', '50', '60']
-   id: report_rate
    label: Report Rate (1/s)
    dtype: raw
    default: 'None'
    options: ['None', '1', '10', '100']
    option_labels: ['Auto', '1', '10', '100']
-   id: latency
    label: Latency (s)
    dtype: raw
    default: 'None'
    options: ['None', '0.25', '1']
    option_labels: ['Auto (the least)', '0.25 (steady)', '1']
-   id: phases
    label: Phases
    dtype: int
    default: '1'
    options: ['1', '3']
    hide: ${ 'part' if phases == 1 else 'none' }
-   id: combine
    label: Combine
    dtype: string
    default: 'weighted'
    options: ['weighted', 'positive-sequence', 'native']
    option_labels: ['Weighted', 'Positive sequence', 'The paper''s own way']
    hide: ${ 'all' if phases == 1 else 'none' }
-   id: per_unit
    label: 1 pu (RMS)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: ${ 'all' if phases == 1 else 'part' }
-   id: harmonics
    label: Harmonics
    dtype: raw
    default: '[2, 3, 4, 5, 6, 7, 9, 11]'
    hide: part
-   id: cycles
    label: Window (cycles)
    dtype: real
    default: '3.0'
-   id: iterations
    label: Most Iterations
    dtype: int
    default: '8'
    hide: part
-   id: tolerance
    label: Tolerance (Hz)
    dtype: real
    default: '0.01'
    hide: part
-   id: on_invalid
    label: When Not OK
    dtype: string
    default: 'hold'
    options: ['hold', 'blank', 'raw']
    option_labels: ['Hold the last good values', 'Blank (NaN)', 'Raw values']
    hide: part
-   id: max_hold
    label: Longest Hold (s)
    dtype: real
    default: '1.0'
    hide: ${ 'part' if on_invalid == 'hold' else 'all' }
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
-   id: out_phasor
    label: Phasor
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_report
    label: Report
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: avoid_nan
    label: Nominal Instead of NaN
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: in
    dtype: float
    multiplicity: ${ phases }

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
-   label: phasor
    optional: true
    dtype: ${ 'complex' if out_phasor else 'message' }
    hide: ${ not out_phasor }
-   label: report
    optional: true
    dtype: ${ 'f64' if out_report else 'message' }
    vlen: 64
    hide: ${ not out_report }

asserts:
- ${ nominal is None or 1 <= nominal <= 10000 }
- ${ samp_rate >= 5 * (nominal or 60) }
- ${ report_rate is None or 0.01 <= report_rate <= 10000 }
- ${ latency is None or 0 < latency <= 10 }
- ${ phases in (1, 3) }
- ${ per_unit is None or per_unit > 0 }
- ${ max_hold >= 0 }
- ${ out_freq or out_rocof or out_quality or out_phasor or out_report }
- ${ 1.3 <= cycles <= 50 }
- ${ 1 <= iterations <= 100 }
- ${ tolerance >= 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.least_squares(
            samp_rate=${samp_rate},
            nominal=${nominal},
            report_rate=${report_rate},
            latency=${latency},
            phases=${phases},
            combine=${combine},
            per_unit=${per_unit},
            harmonics=${harmonics},
            cycles=${cycles},
            iterations=${iterations},
            tolerance=${tolerance},
            on_invalid=${on_invalid},
            max_hold=${max_hold},
            avoid_nan=${avoid_nan},
            outputs=[name for name, on in (
                ('freq', ${out_freq}),
                ('rocof', ${out_rocof}),
                ('quality', ${out_quality}),
                ('phasor', ${out_phasor}),
                ('report', ${out_report}),
            ) if on],
        )
        freqmeas.allow_open_outputs(self, self.${id})
    callbacks:
    - set_nominal(${nominal})
    - set_latency(${latency})

documentation: >-
    Frequency and ROCOF by the iterated least squares of Djuric and Djurisic: DC, the fundamental and its harmonics
    are fitted to the waveform. The report output also carries the DC offset and each harmonic's RMS.


    Harmonics: a list of orders up to 25, or one number for all orders up to it. With even orders the window must be
    2.6 cycles or more. The paper's plain form takes one iteration a window, with a tolerance of 0.


    With Nominal on Auto, the block finds out whether the grid is 50 or 60 Hz. Report Rate on Auto gives one report a
    cycle. Nominal and Latency may change while running, which reads as a short gap. What is not underlined is fixed
    at the start. Any list here also takes a number or a variable that you type.


    Latency on Auto gives the fastest reading, which is restless on real mains. With 0.25 s it is steady, and rides
    through phase jumps. It may be up to 10 s.


    Three phases come in the order A, B, C. Weighted goes by each phase's health, so a faulted or dead phase does not
    count. 1 pu is a healthy phase's magnitude; Auto learns it from the signal.


    Outputs, at the report rate, are chosen on the Outputs tab, and may be left open. freq is in Hz and rocof in Hz/s.
    quality runs from 0 to 1, and is 0 whenever the reading cannot be trusted. phasor is RMS, against a cosine at the
    nominal frequency. report is the whole reading, in double precision, for the other blocks of this module. A tag
    named status marks each change between ok, settling, no_signal, disturbed, out_of_range and gap.


    There is no value (NaN) before the first lock, nor after the longest hold. Set Nominal Instead of NaN ahead of a
    stock time sink, and of a recursive filter, which would never recover from one.

file_format: 1
