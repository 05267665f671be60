# How repairable problems are simulated. A precision is the half-width of a 95% interval, as a
# share of the unavailability or of the mean time to first failure.
precision: 0.02            # wanted of each option in the archive
max_events: 2000000        # an option stops here, precise or not; the result counts those that do
confirm_precision: 0.01    # wanted when the chosen design is simulated again on fresh numbers
confirm_events: 10000000   # the cap there, for each subsystem and for the whole system
shared_crews: 1            # crews for all subsystems together, in the whole-system simulation
closed_forms: true         # false simulates even the options that have an exact formula
seed: null                 # null takes the job's seed
device: null               # auto, cpu or gpu; null takes the job's device
