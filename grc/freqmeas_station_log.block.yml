id: freqmeas_station_log
label: Station Log
flags: [python]

parameters:
-   id: folder
    label: Folder
    dtype: string
    default: 'grid-log'
-   id: waveforms
    label: Trip Waveforms
    dtype: enum
    default: '0'
    options: ['0', '1', '3']
    option_labels: ['No', One phase, Three phases]
-   id: samp_rate
    label: Sample Rate
    dtype: raw
    default: samp_rate
    hide: ${ 'all' if waveforms == '0' else 'none' }
-   id: keep_days
    label: Days to Keep
    dtype: raw
    default: 'None'
    options: ['None', '30', '365']
    option_labels: ['For ever', '30', '365']
    hide: ${ 'part' if keep_days is None else 'none' }
-   id: compress
    label: Compress Old Days
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   label: in
    dtype: float
    multiplicity: ${ max(int(waveforms), 1) }
    hide: ${ waveforms == '0' }
-   id: events
    domain: message
    optional: true

asserts:
- ${ len(folder) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.station_log(
            folder=${folder},
            waveforms=${waveforms},
            samp_rate=${ None if waveforms == '0' else samp_rate },
            keep_days=${keep_days},
            compress=${compress},
        )

documentation: >-
    Keeps a station's log, as 'gr-freqmeas monitor --log' does: a CSV file for each day, one for the events, and the waveform around each trip. It appends to what the folder holds, and deletes nothing unless Days to Keep is set. 'gr-freqmeas history' reads it.


    Put a Time Base ahead of it, so that its times follow the system clock. Take the reports from the relay's report output, so that no event is missed. For waveforms, wire the samples that the estimator gets to the further inputs.

file_format: 1
