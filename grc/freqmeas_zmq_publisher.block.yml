id: freqmeas_zmq_publisher
label: ZeroMQ Publisher
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: '5556'
-   id: extras
    label: Further Columns
    dtype: raw
    default: '[]'
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   id: events
    domain: message
    optional: true

asserts:
- ${ len(address) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.zmq_publisher(
            address=${address},
            extras=${extras},
        )

documentation: >-
    Publishes an estimator's report output and a relay's events as JSON, under the topics report and event. A port
    alone is on the loopback interface; tcp://*:5556 is open to the network. A slow subscriber misses messages, and
    never stalls the flowgraph. So that the last events of a file are not missed, take the reports from the relay's
    report output.

file_format: 1
