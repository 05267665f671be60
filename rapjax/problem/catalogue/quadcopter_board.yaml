# A quadcopter's command board, its failure rate predicted from its parts, and its battery.
# The figures are those of Gholami et al. (2023), over two years.
name: quadcopter_board
mission_time: 17520
subsystems:
  - name: command_board
    board:
      parts:
        - {name: flash_memory, fit: 1.3}
        - {name: motor_driver, fit: 1.44, count: 2}
        - {name: transceiver, fit: 4.65}
        - {name: processor, fit: 2.41}
        - {name: current_sensor, fit: 2.7}
        - {name: temperature_sensor, fit: 3}
        - {name: speed_controller, fit: 1.5}
      joints: 766
      phases:
        - {cycles: 1, swing: 24}
      circuit: {area: 90, holes: 19, tracks: 53, track_width: 0.23, temperature: 13}
  # Three cells of four. A cell's reliability is 0.995 x (1 - 0.02 x 0.03).
  - {name: battery, units: 4, required: 3, reliability: 0.994403}
