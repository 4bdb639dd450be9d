id: freqmeas_recording_source
label: Recording Source
flags: [python, throttle]

parameters:
-   id: file
    label: File
    dtype: file_open
    default: ''
-   id: channels
    label: Channels
    dtype: raw
    default: '[1]'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: realtime
    label: Real Time
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: format
    label: Format
    category: Reading
    dtype: enum
    default: 'None'
    options: ['None', '''sound''', '''comtrade''', '''csv''', '''matlab''', '''numpy''', '''pcap''', '''sigmf''', '''float''', '''complex''']
    option_labels: ['By its name', 'Sound', 'COMTRADE', 'CSV or text', 'MATLAB', 'NumPy', 'Sampled values', 'SigMF', 'Raw float', 'Raw complex']
    hide: part
-   id: samp_rate
    label: Sample Rate (S/s)
    category: Reading
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: part
-   id: mode
    label: Complex Samples
    category: Reading
    dtype: string
    default: 'auto'
    options: ['auto', 'baseband', 'envelope']
    option_labels: ['Automatic', 'Baseband', 'Envelope']
    hide: part
-   id: hum
    label: Hum
    category: Reading
    dtype: enum
    default: '''auto'''
    options: ['''auto''', '1', '2']
    option_labels: ['Automatic', 'Once the mains frequency', 'Twice the mains frequency']
    hide: part
-   id: nominal
    label: Nominal (Hz)
    category: Reading
    dtype: raw
    default: 'None'
    options: ['None', '50', '60']
    option_labels: ['Auto', '50', '60']
    hide: part

outputs:
-   label: out
    optional: true
    dtype: float
    multiplicity: ${ len(channels) }

asserts:
- ${ len(channels) > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.recording_source(
            file=${file},
            channels=${channels},
            repeat=${repeat},
            realtime=${realtime},
            format=${format},
            samp_rate=${samp_rate},
            mode=${mode},
            hum=${hum},
            nominal=${nominal},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    The channels of any file that 'gr-freqmeas measure' reads, by number from 1 or by name, an output each. Missing
    samples are NaN. Set Real Time ahead of a display: no Throttle is needed then.


    The first item has an rx_rate tag. For an estimator's sample rate, use freqmeas.open_recording(file).samp_rate.
    Any start time is in an rx_time tag.


    The Reading tab is for files that do not say what they hold. Complex samples go through the SDR Front End, and
    come out at 4800 S/s.

file_format: 1
