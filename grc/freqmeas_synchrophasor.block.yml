id: freqmeas_synchrophasor
label: Synchrophasor
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: nominal
    label: Nominal (Hz)
    dtype: real
    default: '50'
-   id: report_rate
    label: Reports a Second
    dtype: raw
    default: None
    options: ['None', '1', '10', '100']
    option_labels: ['Auto', '1', '10', '100']
-   id: phases
    label: Phases
    dtype: enum
    default: '1'
    options: ['1', '3']
    hide: part
-   id: pulses
    label: Pulse Input
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: live
    label: Live Input
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: scale
    label: Scale (V a unit)
    dtype: real
    default: '1'
-   id: angle_offset
    label: Angle Offset (°)
    dtype: real
    default: '0'
-   id: estimator
    label: Estimator
    dtype: string
    default: multitone
    hide: part
-   id: settings
    label: Its Parameters
    dtype: raw
    default: None
    options: ['None']
    option_labels: ['Defaults']
    hide: part
-   id: phasor
    label: Phasor Output
    dtype: enum
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: mains
    dtype: float
    multiplicity: ${ int(phases) }
-   label: pulses
    dtype: float
    hide: ${ pulses == 'False' }

outputs:
-   label: report
    dtype: f64
    vlen: 64
    optional: true
-   label: phasor
    dtype: complex
    optional: true
    hide: ${ phasor == 'False' }

asserts:
- ${ samp_rate >= 5 * nominal }
- ${ scale > 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.synchrophasor(
            samp_rate=${samp_rate},
            nominal=${nominal},
            report_rate=${report_rate},
            phases=${phases},
            pulses=${pulses},
            live=${live},
            scale=${scale},
            angle_offset=${angle_offset},
            estimator=${estimator},
            settings=${settings},
            phasor=${phasor},
        )
        freqmeas.allow_open_outputs(self, self.${id})

documentation: >-
    Reports for the instants k/N after the UTC second, with the angle against a cosine that peaks on it. The pulses are a GPS receiver's, on another channel of the card that has the mains. Without them the frequency is good, the angle means nothing, and the reports say so.


    A live input takes the name of each second from the system clock, which must be synchronised for a lock, and any other from its rx_time tag. The angle offset is the degrees by which the input leads the mains. Wire the report to a PMU Server, or to a CSV Sink with the further columns utc, sync_angle_rad and sync_lock.

file_format: 1
