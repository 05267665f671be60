# task=fdi. docs/fdi.md describes each setting; null leaves one unset.
geometry: dodecahedron        # dodecahedron, tetrad, cone, a list of rows, or a file of rows
sensors: null                 # cone only: how many (6 if unset)
cone_angle: null              # cone only: degrees from its axis (54.74 if unset)
noise_variance: 1.0e-10       # of one sample: one number, or a list with one for each sensor
samples: 1                    # samples averaged before each test

fault_size: 6                 # in noise standard deviations: a number, or [from, to]
faults: 1                     # faulty sensors in a trial that has faults
together: false               # they fail at once, not in turn
self_test: 0.0                # the probability that a fault put on no sensor is caught anyway
fault_probability: null       # the probability of a fault in a trial (0.5 if unset)
failure_rate: null            # or draw the sensors' lives: per hour, one number or one each
mission_time: null            # with failure_rate: hours

detection_threshold: 2.0e-9   # in squared measurement units
isolation_threshold: 1.5e-9   # likewise
weights:                      # what each failure takes from the reliability
  wrong_isolation: 1
  missed_isolation: 1
  false_isolation: 1
  missed_detection: 1
power: 0.9                    # the probability of detection that defines the smallest fault

trials: null                  # 10,000,000 if unset
uncertainty: null             # or run until the 95% interval of reliability is within +- this
sensitivity_trials: 1000000   # the curves and surface use at most so many; 0 leaves them out
noise_range: [1, 5]           # the noise curve, in multiples of noise_variance

optimise: false               # tune the thresholds, and score them on fresh trials
tuning_trials: 4000000        # the trials that they are tuned on
false_alarm_cap: null         # with optimise: the highest false-alarm rate allowed
