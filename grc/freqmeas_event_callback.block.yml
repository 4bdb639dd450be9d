id: freqmeas_event_callback
label: Event Callback
flags: [python]

parameters:
-   id: callback
    label: Function
    dtype: raw
    default: 'print'

inputs:
-   id: events
    domain: message
    optional: true

asserts:
- ${ callable(callback) }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.event_callback(
            callback=${callback},
        )

documentation: >-
    Hands a relay's events to a Python function, such as one from a Python Module block.


    The function gets a named tuple with time_s, stage, event, value and reason. It is called from this block's
    thread, so it must not touch Qt widgets.

file_format: 1
