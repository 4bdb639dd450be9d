id: freqmeas_relay
label: Relay
flags: [python]

parameters:
-   id: preset
    label: Settings
    dtype: string
    default: 'ufls-50'
    options: ['ufls-50', 'ufls-60', 'g99', 'ieee1547', 'g99-full', 'ieee1547-full', 'vde4105', 'file']
    option_labels: ['ufls-50 (50 Hz)', 'ufls-60 (60 Hz)', 'g99 (50 Hz)', 'ieee1547 (60 Hz)', 'g99-full (50 Hz)', 'ieee1547-full (60 Hz)', 'vde4105 (50 Hz)', 'From a file']
-   id: file
    label: TOML File
    dtype: file_open
    default: ''
    hide: ${ 'none' if preset == 'file' else 'all' }
-   id: per_unit
    label: 1 pu (RMS, 0 is auto)
    dtype: real
    default: '0'
    hide: ${ 'none' if preset.endswith(('full', '4105')) else 'part' }
-   id: out_trip
    label: Trip
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_pickup
    label: Pickup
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
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_reconnect
    label: Reconnect
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: stage_outputs
    label: Stage Outputs
    category: Outputs
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   id: reset
    domain: message
    optional: true
-   id: enable
    domain: message
    optional: true

# GRC goes on counting a hidden stream port, but not a message port: so that is what an unticked port becomes.
outputs:
-   label: trip
    optional: true
    dtype: ${ 'float' if out_trip else 'message' }
    hide: ${ not out_trip }
-   label: pickup
    optional: true
    dtype: ${ 'float' if out_pickup else 'message' }
    hide: ${ not out_pickup }
-   label: report
    optional: true
    dtype: ${ 'f64' if out_report else 'message' }
    vlen: 64
    hide: ${ not out_report }
-   label: reconnect
    optional: true
    dtype: ${ 'float' if out_reconnect else 'message' }
    hide: ${ not out_reconnect }
-   label: stage
    optional: true
    dtype: ${ 'float' if stage_outputs else 'message' }
    multiplicity: ${ max(stage_outputs, 1) }
    hide: ${ not stage_outputs }
-   id: events
    domain: message
    optional: true
-   id: stages
    domain: message
    optional: true

asserts:
- ${ stage_outputs >= 0 }
- ${ preset != 'file' or len(file) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.relay(
            stage_outputs=${stage_outputs},
            per_unit=${per_unit} or None,
            settings=${file} if ${preset} == 'file' else ${preset},
            outputs=[name for name, on in (
                ('trip', ${out_trip}),
                ('pickup', ${out_pickup}),
                ('report', ${out_report}),
                ('reconnect', ${out_reconnect}),
            ) if on],
        )
        freqmeas.allow_open_outputs(self, self.${id})
    callbacks:
    - set_settings(${file} if ${preset} == 'file' else ${preset})

documentation: >-
    A relay with any number of frequency, ROCOF, voltage and vector shift stages, from a preset or a TOML file. The
    presets are examples, to be checked against the grid code. trip and pickup count the stages in that state, and
    reconnect is 1 while reconnecting is permitted. Stage Outputs adds a trip state, 0 or 1, for each of the first
    so many stages. Voltage stages need 1 pu; without it they take the voltage at the start.


    Connect it to an estimator's report output. Where the fast reading is not sure enough, the steady one decides. With
    neither, or with a low voltage, the frequency stages' timers pause. After the ride-through time they are blocked.


    Events (pickup, trip, dropout, reset, blocked, unblocked, reconnect, withdrawn) leave as dictionaries with the keys
    time_s, stage, event, value and reason. The stages output tells a Grid Monitor the thresholds and states. A message
    to reset that names a stage releases its latched trip, and any other message releases all. False or 0 to enable
    blocks the relay, until True or 1 comes. This is not a certified protection device.

file_format: 1
