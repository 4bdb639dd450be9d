id: freqmeas_grid_model
label: Grid Model
flags: [python, throttle]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: nominal
    label: Nominal (Hz)
    dtype: real
    default: '50'
-   id: phases
    label: Phases
    dtype: int
    default: '1'
    options: ['1', '3']
-   id: loss
    label: Loss (pu)
    dtype: real
    default: '0.2'
-   id: loss_at_s
    label: Time of Loss (s)
    dtype: real
    default: '2'
-   id: inertia_s
    label: Inertia H (s)
    dtype: real
    default: '4'
-   id: shed_per_trip
    label: Shed per Trip (pu)
    dtype: raw
    default: '0.05'
-   id: breaker_s
    label: Breaker Delay (s)
    dtype: real
    default: '0.06'
    hide: part
-   id: duration
    label: Duration (s)
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['No end']
    hide: part
-   id: true_frequency
    label: True Frequency Output
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: realtime
    label: Real Time
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: damping
    label: Load Damping
    category: Grid
    dtype: real
    default: '1.5'
    hide: part
-   id: droop
    label: Droop
    category: Grid
    dtype: raw
    default: '0.05'
    hide: part
-   id: governor_s
    label: Governor Lag (s)
    category: Grid
    dtype: real
    default: '8'
    hide: part
-   id: sag
    label: Sag per Loss
    category: Grid
    dtype: real
    default: '0.3'
    hide: part
-   id: sag_s
    label: Sag Time (s)
    category: Grid
    dtype: real
    default: '0.3'
    hide: part
-   id: recovery_s
    label: Recovery Time (s)
    category: Grid
    dtype: raw
    default: '3'
    hide: part
-   id: jumps
    label: Jumps
    category: Grid
    dtype: raw
    default: '[]'
    hide: part
-   id: amplitude
    label: Amplitude (peak)
    category: Waveform
    dtype: real
    default: '1.0'
    hide: part
-   id: phase
    label: Phase (deg)
    category: Waveform
    dtype: real
    default: '0'
    hide: part
-   id: harmonics
    label: Harmonics
    category: Waveform
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Off']
    hide: part
-   id: snr_db
    label: SNR (dB)
    category: Waveform
    dtype: raw
    default: 'None'
    options: ['None', '40', '60']
    option_labels: ['No noise', '40', '60']
    hide: part
-   id: seed
    label: Noise Seed
    category: Waveform
    dtype: int
    default: '0'
    hide: part

inputs:
-   id: events
    domain: message
    optional: true

# GRC goes on counting a hidden stream port, but not a message port: so that is what an unticked port becomes.
outputs:
-   label: out
    optional: true
    dtype: float
    multiplicity: ${ phases }
-   label: true_hz
    optional: true
    dtype: ${ 'float' if true_frequency else 'message' }
    hide: ${ not true_frequency }

asserts:
- ${ samp_rate >= 5 * nominal }
- ${ phases in (1, 3) }
- ${ -1 <= loss <= 1 }
- ${ 0.1 <= inertia_s <= 1000 }
- ${ duration is None or duration >= 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.grid_model(
            samp_rate=${samp_rate},
            nominal=${nominal},
            phases=${phases},
            loss=${loss},
            loss_at_s=${loss_at_s},
            inertia_s=${inertia_s},
            shed_per_trip=${shed_per_trip},
            breaker_s=${breaker_s},
            duration=${duration},
            true_frequency=${true_frequency},
            realtime=${realtime},
            damping=${damping},
            droop=${droop},
            governor_s=${governor_s},
            sag=${sag},
            sag_s=${sag_s},
            recovery_s=${recovery_s},
            jumps=${jumps},
            amplitude=${amplitude},
            phase=${phase},
            harmonics=${harmonics},
            snr_db=${snr_db},
            seed=${seed},
        )
        freqmeas.allow_open_outputs(self, self.${id})
    callbacks:
    - set_loss(${loss})
    - set_inertia_s(${inertia_s})

documentation: >-
    A simulated grid that loses generation, and whose frequency answers to the load that a relay sheds. Connect the
    relay's events output to the events input: a trip sheds load after the Breaker Delay, and a reset restores it.


    Powers are in per unit of the load. Loss and Inertia can be changed while running. Shed per Trip is a number, or a
    dictionary by the stages' names, such as {'UF1': 0.1, 'UF2': 0.05}.


    A loss pulls the voltage down by Sag per Loss times its size. It comes back with
    the Recovery Time. Jumps: [(time s, degrees), ...]. Harmonics: {order: fraction, ...}.

file_format: 1
