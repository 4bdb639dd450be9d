id: freqmeas_report_callback
label: Report Callback
flags: [python]

parameters:
-   id: callback
    label: Function
    dtype: raw
    default: 'print'

inputs:
-   label: report
    dtype: f64
    vlen: 64

asserts:
- ${ callable(callback) }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.report_callback(
            callback=${callback},
        )

documentation: >-
    Hands the reports from an estimator's report output to a Python function, such as one from a Python Module block.


    The function gets a NumPy structured array with the columns time_s, frequency_hz, rocof_hz_s, magnitude,
    phase_rad, uncertainty_hz, quality and status. It is called from this block's thread, so it must not touch Qt
    widgets.

file_format: 1
