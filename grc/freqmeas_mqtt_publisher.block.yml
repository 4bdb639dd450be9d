id: freqmeas_mqtt_publisher
label: MQTT Publisher
flags: [python]

parameters:
-   id: url
    label: Broker
    dtype: string
    default: 'mqtt://127.0.0.1'
-   id: name
    label: Station Name
    dtype: string
    default: ''
-   id: rate
    label: Reports a Second
    dtype: real
    default: '1.0'
-   id: password_file
    label: Password File
    dtype: file_open
    default: ''
    hide: part
-   id: ca_file
    label: CA Certificate
    dtype: file_open
    default: ''
    hide: part
-   id: discovery
    label: Home Assistant
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: extras
    label: Further Columns
    dtype: raw
    default: '[]'
    hide: part
-   id: allow_reset
    label: Allow Reset
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   id: events
    domain: message
    optional: true

outputs:
-   id: reset
    domain: message
    optional: true
    hide: ${ not allow_reset }

asserts:
- ${ len(url) > 0 }
- ${ rate > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.mqtt_publisher(
            url=${url},
            name=${name},
            rate=${rate},
            password_file=${password_file},
            ca_file=${ca_file},
            discovery=${discovery},
            extras=${extras},
            allow_reset=${allow_reset},
        )

documentation: >-
    Publishes an estimator's report output and a relay's events as JSON, under gr-freqmeas/NAME/report and /event, and announces the station to Home Assistant. An empty name stands for the computer's. While the broker is away it keeps a backlog, and never stalls the flowgraph.


    Write the broker as mqtt://USER@HOST:PORT, or with mqtts:// for TLS. The password is the first line of the Password File, or else the variable FREQMEAS_MQTT_PASSWORD, so it is never in the flowgraph. With Allow Reset, connect the reset output to the relay's.

file_format: 1
