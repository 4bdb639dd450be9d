id: freqmeas_sdr_input
label: SDR Input
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: 'driver=rtlsdr'
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
-   id: out_rate
    label: Output Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: mode
    label: Mode
    dtype: string
    default: 'baseband'
    options: ['baseband', 'envelope']
    option_labels: ['Baseband', 'Envelope']
-   id: nominal
    label: Nominal (Hz)
    dtype: raw
    default: 'None'
    options: ['None', '50', '60']
    option_labels: ['Auto', '50', '60']
    hide: part
-   id: hum
    label: Hum
    dtype: enum
    default: '''auto'''
    options: ['''auto''', '1', '2']
    option_labels: ['Automatic', 'Once the mains frequency', 'Twice the mains frequency']
    hide: ${ 'part' if mode == 'envelope' else 'all' }
-   id: frequency
    label: Tune To (Hz)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
-   id: gain
    label: Gain (dB)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: part
-   id: settings
    label: Device Settings
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Defaults']
    hide: part

outputs:
-   label: out
    optional: true
    dtype: float

asserts:
- ${ nominal is None or 1 <= nominal <= 10000 }
- ${ 16 <= out_rate / (nominal or 55) <= 1000 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.sdr_input(
            device=${device},
            samp_rate=${samp_rate},
            out_rate=${out_rate},
            mode=${mode},
            nominal=${nominal},
            hum=${hum},
            frequency=${frequency},
            gain=${gain},
            settings=${settings},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    A SoapySDR receiver and the SDR Front End in one. Lost samples become NaN, which an estimator reports as a gap. If
    the receiver is lost, the flowgraph stops. 'gr-freqmeas devices' lists the devices. Auto leaves a value to the
    device. Device Settings is a dictionary, such as {'direct_samp': 2}.


    Baseband is for a DC-coupled receiver that is tuned to 0 Hz; an RTL-SDR cannot tune there. Envelope is for a
    carrier or a light that hums at once or twice the mains frequency: the output is at the mains frequency either
    way. A Nominal of Auto serves both 50 and 60 Hz. Give the estimator the output rate as its sample rate.

file_format: 1
