# How repairable problems are simulated. A precision is the half-width of a 95% interval, as a
# share of the unavailability or of the mean time to first failure.
precision: 0.02            # wanted of each option in the option tables
max_events: 2000000        # an option stops here, precise or not; the result counts those that do
validation_precision: null # wanted of the chosen design's validation run; null takes the next
confirm_precision: 0.01
validation_events: null    # that run's cap, for each subsystem and for the whole; null takes the next
confirm_events: 10000000
shared_crews: 1            # crews for all subsystems together, in the whole-system simulation
closed_forms: true         # false simulates even the options that have an exact formula
seed: null                 # null takes the job's seed
device: null               # auto, cpu or gpu; null takes the job's device
