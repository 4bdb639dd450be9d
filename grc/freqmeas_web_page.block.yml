id: freqmeas_web_page
label: Web Page
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: '8080'
-   id: name
    label: Station Name
    dtype: string
    default: ''
-   id: log
    label: Log Folder
    dtype: string
    default: ''
-   id: extras
    label: Further Columns
    dtype: raw
    default: '[]'
    hide: part
-   id: hosts
    label: Proxy's Host Names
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
-   id: stages
    domain: message
    optional: true

outputs:
-   id: reset
    domain: message
    optional: true
    hide: ${ not allow_reset }

asserts:
- ${ len(address) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.web_page(
            address=${address},
            name=${name},
            log=${log},
            extras=${extras},
            hosts=${hosts},
            allow_reset=${allow_reset},
        )

documentation: >-
    Serves a station's page for an estimator's report output, with /api/latest, /api/history and /metrics. A port alone is on the loopback interface; 0.0.0.0:8080 is open to the network, with no password. No client can stall the flowgraph. Behind a reverse proxy, list the names that browsers ask for, such as ['grid.example.org'].


    Connect a relay's events and stages for its thresholds and trips. Give the folder of a Station Log to zoom out to the whole log and to download waveforms. An empty name stands for the computer's. With Allow Reset, connect the reset output to the relay's.

file_format: 1
