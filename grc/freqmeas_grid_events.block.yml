id: freqmeas_grid_events
label: Grid Events
flags: [python]

parameters:
-   id: change_hz
    label: Fall or Rise (Hz)
    dtype: real
    default: '0.05'
-   id: within_s
    label: Within (s)
    dtype: real
    default: '10.0'
-   id: jump_deg
    label: Jump (degrees)
    dtype: real
    default: '5.0'
    hide: part
-   id: dip_pu
    label: Dip (pu)
    dtype: real
    default: '0.9'
    hide: part
-   id: swell_pu
    label: Swell (pu)
    dtype: real
    default: '1.1'
    hide: part
-   id: outage_pu
    label: Outage (pu)
    dtype: real
    default: '0.05'
    hide: part
-   id: oscillation_hz
    label: Oscillation (Hz)
    dtype: real
    default: '0.004'
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64

outputs:
-   id: events
    domain: message
    optional: true
-   id: onsets
    domain: message
    optional: true

asserts:
- ${ change_hz > 0 }
- ${ 0 < outage_pu < dip_pu < 1 < swell_pu }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.grid_events(
            change_hz=${change_hz},
            within_s=${within_s},
            jump_deg=${jump_deg},
            dip_pu=${dip_pu},
            swell_pu=${swell_pu},
            outage_pu=${outage_pu},
            oscillation_hz=${oscillation_hz},
        )

documentation: >-
    Finds what happened to the grid: falls and rises of the frequency, jumps of the phase, dips, swells, outages and
    oscillations. Connect it to an estimator's report output, at the default report rate and latency.


    Each event leaves as a dictionary when it has ended. An outage also leaves after one second, with no duration.
    Connect events to the events input of a Grid Monitor, Station Log, Web Page, publisher or Event Callback. Connect
    onsets to a Station Log's events input too, so that it keeps the waveform of each.

file_format: 1
