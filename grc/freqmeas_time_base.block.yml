id: freqmeas_time_base
label: Time Base
flags: [python]

parameters:
-   id: ppm
    label: Known Error (ppm)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
-   id: live
    label: Live
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: device
    label: Remember Device
    dtype: string
    default: ''
    hide: ${ 'none' if device else 'part' }
-   id: samp_rate
    label: Its Sample Rate (S/s)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: ${ 'none' if device else 'all' }

inputs:
-   label: report
    dtype: f64
    vlen: 64
-   id: pps
    domain: message
    optional: true

outputs:
-   label: report
    optional: true
    dtype: f64
    vlen: 64

asserts:
- ${ ppm is None or abs(ppm) <= 10000 }
- ${ not device or samp_rate is not None }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.time_base(
            ppm=${ppm},
            live=${live},
            device=${device},
            samp_rate=${samp_rate},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    Corrects an estimator's report output for the true sample rate, and adds the columns utc, ppm, ppm_uncertainty,
    ppm_source, grid_time_s, grid_time_since_s and mean_10s_hz. Name those that you want as Further Columns of a sink.


    The correction is the Known Error, positive if the true rate is above the stated one. With Auto it comes from a
    PPS Detector or, if Live, from the system clock after some minutes. It is remembered for a device such as
    hw:CARD=USB.

file_format: 1
