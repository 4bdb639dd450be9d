id: freqmeas_pmu_server
label: PMU Server
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: '4712'
-   id: pmu_id
    label: ID
    dtype: int
    default: '1'
-   id: name
    label: Station Name
    dtype: string
    default: ''
-   id: format
    label: Format
    dtype: enum
    default: "'float'"
    options: ["'float'", "'float-rectangular'", "'integer'", "'integer-rectangular'", "'basic'"]
    option_labels: [Float, Float rectangular, Integer, Integer rectangular, Basic]
-   id: full_scale
    label: Full Scale (V)
    dtype: real
    default: '1000'
    hide: ${ 'none' if 'integer' in format else 'all' }
-   id: send_to
    label: Also Send To
    dtype: string
    default: ''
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
- ${ len(address) > 0 }
- ${ 1 <= pmu_id <= 65534 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.pmu_server(
            address=${address},
            pmu_id=${pmu_id},
            name=${name},
            format=${format},
            full_scale=${full_scale},
            send_to=${send_to},
        )

documentation: >-
    Serves a Synchrophasor's report output by IEEE C37.118.2, over TCP and UDP. A port alone is on the loopback interface; 0.0.0.0:4712 is open to the network, and the protocol has no authentication. No client can stall the flowgraph.


    Connect a relay's events and stages for its trips as digital bits. Basic is the format for pypmu and pyc37. Also Send To is a HOST:PORT that gets the data by UDP without asking; a TCP client on that host stops and starts those data, and gets none itself.

file_format: 1
