# A repairable water pumping station: the most available design within a budget and a floor load.
# The figures are illustrative, not field data. Times are hours, cost thousands, weight tonnes.
name: pump_station
limits: {cost: 360, weight: 11}
subsystems:
  - name: screen
    units: {max: 3}
    crews: 1
    redundancy: [active, cold]
    parts:
      - name: bar
        life: {distribution: weibull, shape: 1.4, scale: 2600}
        repair: {distribution: lognormal, mu: 2.3, sigma: 0.6}
        uses: {cost: 14, weight: 0.9}
      - name: drum
        life: {distribution: weibull, shape: 1.6, scale: 6500}
        repair: {distribution: lognormal, mu: 2.9, sigma: 0.6}
        uses: {cost: 26, weight: 1.3}
  - name: pump
    required: 2
    units: {max: 4}
    crews: 1
    redundancy: [active, cold]
    parts:
      - name: end_suction
        life: {distribution: weibull, shape: 1.5, scale: 4200}
        repair: {distribution: lognormal, mu: 3.7, sigma: 0.7}
        uses: {cost: 34, weight: 1.1}
      - name: split_case
        life: {distribution: weibull, shape: 1.8, scale: 9500}
        repair: {distribution: lognormal, mu: 4.0, sigma: 0.6}
        uses: {cost: 55, weight: 1.9}
      - name: submersible
        life: {distribution: weibull, shape: 1.3, scale: 12000}
        repair: {distribution: gamma, shape: 3, scale: 40}
        uses: {cost: 62, weight: 0.8}
  - name: drive
    units: {max: 3}
    crews: 1
    redundancy: [active, cold]
    parts:
      - name: soft_starter
        life: {distribution: gamma, shape: 1.3, scale: 9000}
        repair: {distribution: weibull, shape: 1.6, scale: 30}
        uses: {cost: 17, weight: 0.3}
      - name: inverter
        life: {distribution: weibull, shape: 0.9, scale: 26000}
        repair: {distribution: fixed, value: 24}
        uses: {cost: 36, weight: 0.5}
  - name: transformer
    units: {max: 2}
    crews: 1
    redundancy: [active, cold]
    parts:
      - name: oil
        life: {distribution: lognormal, mu: 10.6, sigma: 1.0}
        repair: {distribution: gamma, shape: 4, scale: 60}
        uses: {cost: 48, weight: 2.6}
      - name: cast_resin
        life: {distribution: weibull, shape: 1.5, scale: 110000}
        repair: {distribution: gamma, shape: 4, scale: 45}
        uses: {cost: 70, weight: 2.0}
  - name: valve
    units: {max: 3}
    crews: 1
    parts:
      - name: gate
        life: {distribution: weibull, shape: 2.2, scale: 15000}
        repair: {distribution: lognormal, mu: 2.8, sigma: 0.5}
        uses: {cost: 8, weight: 0.5}
      - name: butterfly
        life: {distribution: weibull, shape: 1.7, scale: 9000}
        repair: {distribution: lognormal, mu: 2.2, sigma: 0.5}
        uses: {cost: 6, weight: 0.2}
