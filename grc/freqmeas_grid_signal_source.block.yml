id: freqmeas_grid_signal_source
label: Grid Signal Source
flags: [python, throttle]

parameters:
-   id: samp_rate
    label: Sample Rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: phases
    label: Phases
    dtype: int
    default: '1'
    options: ['1', '3']
-   id: frequency
    label: Frequency (Hz)
    dtype: raw
    default: '50'
-   id: amplitude
    label: Amplitude (peak)
    dtype: real
    default: '1.0'
-   id: phase
    label: Phase (deg)
    dtype: real
    default: '0'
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
-   id: harmonics
    label: Harmonics
    category: Distortion
    dtype: raw
    default: '[]'
    hide: ${ "none" if harmonics else "part" }
-   id: interharmonics
    label: Interharmonics
    category: Distortion
    dtype: raw
    default: '[]'
    hide: ${ "none" if interharmonics else "part" }
-   id: dc
    label: DC (fraction)
    category: Distortion
    dtype: real
    default: '0'
    hide: part
-   id: snr_db
    label: SNR (dB)
    category: Distortion
    dtype: raw
    default: 'None'
    options: ['None', '40', '60']
    option_labels: ['No noise', '40', '60']
    hide: ${ "none" if snr_db else "part" }
-   id: clip
    label: Clip (fraction)
    category: Distortion
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Off']
    hide: ${ "none" if clip else "part" }
-   id: amplitude_modulation
    label: AM (depth, Hz)
    category: Distortion
    dtype: raw
    default: '(0, 0)'
    hide: part
-   id: phase_modulation
    label: PM (rad, Hz)
    category: Distortion
    dtype: raw
    default: '(0, 0)'
    hide: part
-   id: anti_alias
    label: Anti-alias
    category: Distortion
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: seed
    label: Noise Seed
    category: Distortion
    dtype: int
    default: '0'
    hide: part
-   id: jumps
    label: Jumps
    category: Events
    dtype: raw
    default: '[]'
    hide: ${ "none" if jumps else "part" }
-   id: dips
    label: Dips
    category: Events
    dtype: raw
    default: '[]'
    hide: ${ "none" if dips else "part" }
-   id: faults
    label: Faults
    category: Events
    dtype: raw
    default: '[]'
    hide: ${ "none" if faults else "part" }

inputs:
-   id: jump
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
- ${ samp_rate >= 1 }
- ${ phases in (1, 3) }
- ${ amplitude >= 0 }
- ${ duration is None or duration >= 0 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import freqmeas
    make: |-
        freqmeas.grid_signal_source(
            samp_rate=${samp_rate},
            phases=${phases},
            frequency=${frequency},
            amplitude=${amplitude},
            phase=${phase},
            duration=${duration},
            true_frequency=${true_frequency},
            realtime=${realtime},
            harmonics=${harmonics},
            interharmonics=${interharmonics},
            dc=${dc},
            snr_db=${snr_db},
            clip=${clip},
            amplitude_modulation=${amplitude_modulation},
            phase_modulation=${phase_modulation},
            anti_alias=${anti_alias},
            seed=${seed},
            jumps=${jumps},
            dips=${dips},
            faults=${faults},
        )
        freqmeas.allow_open_outputs(self, self.${id})
    callbacks:
    - set_frequency(${frequency})
    - set_amplitude(${amplitude})
    - set_snr_db(${snr_db})
    - set_harmonics(${harmonics})

documentation: >-
    A simulated mains voltage, one output a phase. Set Real Time ahead of a display: no Throttle is needed then.


    Frequency: a number, or (time s, Hz) points joined by ramps, such as [(1, 50), (3, 48)]. It can be changed while
    running, with no jump in phase.


    Harmonics: [(order, fraction), ...]. Interharmonics: [(Hz, fraction), ...]. A third value is the angle in degrees.
    Fractions are of the fundamental's peak. Harmonics and SNR can be changed while running.


    A number of degrees to the jump port, as from a QT GUI Msg Push Button, makes the phase jump at once.


    Jumps: [(time s, degrees), ...]. Dips: [(time s, duration s, remaining fraction), ...]. Faults: [(time s, duration
    s, kind, remaining fraction), ...], where the kind is 'a-g', 'b-g', 'c-g', 'a-b', 'b-c' or 'c-a'.

file_format: 1
