id: freqmeas_csv_sink
label: CSV Sink
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: 'readings.csv'
-   id: events_path
    label: Events File
    dtype: file_save
    default: ''
    hide: ${ 'none' if events_path else 'part' }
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
- ${ len(path) > 0 }
- ${ path != events_path }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.csv_sink(
            path=${path},
            events_path=${events_path},
            extras=${extras},
        )

documentation: >-
    Writes an estimator's report output as CSV, as 'gr-freqmeas measure' does, and a relay's events to a second file.
    The files are replaced. Further Columns is a list, such as ['level']. So that the last events of a file are not
    missed, take the reports from the relay's report output.

file_format: 1
