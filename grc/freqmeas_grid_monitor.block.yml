id: freqmeas_grid_monitor
label: Grid Monitor
flags: [python, need_qt_gui]

parameters:
-   id: title
    label: Title
    dtype: string
    default: ''
    hide: part
-   id: span_s
    label: Span (s)
    dtype: real
    default: '15.0'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   id: events
    domain: message
    optional: true
-   id: stages
    domain: message
    optional: true

asserts:
- ${ 1 <= span_s <= 86400 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.grid_monitor(
            title=${title},
            span_s=${span_s},
        )
        <% win = 'self.%s.widget' % id %>${gui_hint() % win}

documentation: >-
    A window on an estimator's report output: a large readout, frequency and ROCOF over time with the spans that are
    not ok shaded, the status and the level. The mouse wheel zooms from seconds to a day. When reports
    stop, the reading is marked as stale, with the cause.


    Connect a relay's events and stages for its thresholds, stage lamps, an event list and a button that resets
    latched trips.

file_format: 1
