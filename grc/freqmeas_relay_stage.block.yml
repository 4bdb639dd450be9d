id: freqmeas_relay_stage
label: Relay Stage
flags: [python]

parameters:
-   id: name
    label: Name
    dtype: string
    default: ''
    options: ['']
    option_labels: ['Auto (by its kind)']
    hide: part
-   id: kind
    label: Kind
    dtype: string
    default: 'under'
    options: ['under', 'over', 'rocof', 'under_voltage', 'over_voltage', 'vector_shift']
    option_labels: ['Under-frequency', 'Over-frequency', 'ROCOF', 'Under-voltage', 'Over-voltage', 'Vector shift']
-   id: pickup
    label: Pickup (Hz, Hz/s, pu or degrees)
    dtype: real
    default: '49.0'
-   id: delay_s
    label: Delay (s)
    dtype: real
    default: '0.1'
-   id: hysteresis
    label: Hysteresis
    dtype: real
    default: '0.02'
    hide: part
-   id: latch
    label: Latch
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if latch else 'part' }
-   id: reset_after_s
    label: Reset After (s, 0 is never)
    dtype: real
    default: '0'
    hide: ${ 'part' if latch else 'all' }
-   id: direction
    label: Direction
    dtype: string
    default: 'both'
    options: ['both', 'falling', 'rising']
    option_labels: ['Both', 'Falling', 'Rising']
    hide: ${ 'none' if kind == 'rocof' else 'all' }
-   id: window_s
    label: ROCOF Window (s)
    dtype: real
    default: '0.2'
    hide: ${ 'part' if kind in ('under', 'rocof') else 'all' }
-   id: mean_s
    label: Mean Over (s, 0 is one cycle)
    dtype: real
    default: '0'
    hide: ${ 'part' if kind.endswith('voltage') else 'all' }
-   id: per_period
    label: Period by Period
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: only_below_hz
    label: Armed Below (Hz)
    category: Supervision
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Off']
    hide: ${ 'part' if kind == 'rocof' else 'all' }
-   id: block_decline_hz_s
    label: Blocking Decline (Hz/s)
    category: Supervision
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Off']
    hide: ${ 'part' if kind == 'under' else 'all' }
-   id: dying_bus_hz_s
    label: Dying Bus (Hz/s)
    category: Supervision
    dtype: raw
    default: 'None'
    options: ['None', '5']
    option_labels: ['Off', '5']
    hide: ${ 'part' if kind == 'under' else 'all' }
-   id: dying_bus_voltage
    label: Dying Bus Voltage (pu)
    category: Supervision
    dtype: real
    default: '0.8'
    hide: ${ 'part' if kind == 'under' and dying_bus_hz_s else 'all' }
-   id: min_voltage
    label: Least Voltage (pu)
    category: Supervision
    dtype: real
    default: '0.5'
    hide: part
-   id: per_unit
    label: 1 pu (RMS)
    category: Supervision
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: part
-   id: ride_through_s
    label: Ride-through (s)
    category: Supervision
    dtype: real
    default: '0.5'
    hide: part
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
-   id: reconnect_delay_s
    label: Wait (s, 0 is off)
    category: Reconnect
    dtype: real
    default: '0'
    hide: part
-   id: reconnect_min_hz
    label: Least Frequency (Hz)
    category: Reconnect
    dtype: real
    default: '47.5'
    hide: part
-   id: reconnect_max_hz
    label: Greatest Frequency (Hz)
    category: Reconnect
    dtype: real
    default: '50.1'
    hide: part
-   id: reconnect_min_pu
    label: Least Voltage (pu)
    category: Reconnect
    dtype: real
    default: '0.85'
    hide: part
-   id: reconnect_max_pu
    label: Greatest Voltage (pu)
    category: Reconnect
    dtype: real
    default: '1.1'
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
-   id: events
    domain: message
    optional: true
-   id: stages
    domain: message
    optional: true

asserts:
- ${ pickup > 0 }
- ${ kind != 'under_voltage' or pickup < 1 }
- ${ kind != 'over_voltage' or 1 < pickup <= 3 }
- ${ delay_s >= 0 }
- ${ 0 <= hysteresis < pickup }
- ${ 0.001 <= window_s <= 60 }
- ${ 0 <= min_voltage <= 0.99 }
- ${ per_unit is None or per_unit > 0 }
- ${ 0 <= ride_through_s <= 60 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.relay_stage(
            name=${name},
            kind=${kind},
            pickup=${pickup},
            delay_s=${delay_s},
            hysteresis=${hysteresis},
            latch=${latch},
            reset_after_s=${reset_after_s} or None,
            direction=${direction} if ${kind} == 'rocof' else 'both',
            window_s=(${mean_s} or 0.2) if ${kind}.endswith('voltage') else ${window_s},
            per_period=${per_period},
            only_below_hz=${only_below_hz} if ${kind} == 'rocof' else None,
            block_decline_hz_s=${block_decline_hz_s} if ${kind} == 'under' else None,
            dying_bus_hz_s=${dying_bus_hz_s},
            dying_bus_voltage=${dying_bus_voltage},
            min_voltage=${min_voltage},
            per_unit=${per_unit},
            ride_through_s=${ride_through_s},
            reconnect=dict(
                min_hz=${reconnect_min_hz},
                max_hz=${reconnect_max_hz},
                min_pu=${reconnect_min_pu},
                max_pu=${reconnect_max_pu},
                delay_s=${reconnect_delay_s},
            ) if ${reconnect_delay_s} else None,
            outputs=[name for name, on in (
                ('trip', ${out_trip}),
                ('pickup', ${out_pickup}),
                ('report', ${out_report}),
                ('reconnect', ${out_reconnect}),
            ) if on],
        )
        freqmeas.allow_open_outputs(self, self.${id})
    callbacks:
    - set_pickup(${pickup})
    - set_delay_s(${delay_s})
    - set_hysteresis(${hysteresis})

documentation: >-
    One relay stage: it trips once the frequency, its rate of change, any phase's voltage or a vector shift has been
    beyond the pickup for the delay. trip and pickup are 0 or 1. Pickup, delay and hysteresis can be changed while running. Period by Period
    is the form of Verbic et al., behind the Zero Crossing estimator. With 1 pu on Auto, it is learnt from the signal. If you
    use two stages of one kind, give them names of their own.


    Connect it to an estimator's report output. Where the fast reading is not sure enough, the steady one decides. With
    neither, or with a low voltage, the timers pause; after the ride-through time the stage is blocked.


    Events (pickup, trip, dropout, reset, blocked, unblocked) leave as dictionaries with the keys time_s, stage, event,
    value and reason. The stages output tells a Grid Monitor the thresholds and states. A message to reset releases
    its latched trip. False or 0 to enable blocks the relay, until True or 1 comes. This is not a certified protection
    device.

file_format: 1
