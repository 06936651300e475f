format: 1
title: Stock Synthesis reference case
subtitle: Simulated data, on which Stock Synthesis 3.30.25 has been run
chapters: [integrated]

tables:
  catch: {file: catch.csv, basis: assumed, source: "0.8 times the catch in Leigh et al. (2006) to 2004, and made up after that"}
  index: {file: index.csv, <<: &drawn {basis: simulated, source: The bootstrap generator of Stock Synthesis}}
  lengths: {file: lengths.csv, <<: *drawn}
  age_at_length: {file: age_at_length.csv, <<: *drawn}

reference_points: {target: 0.6, limit: 0.2}
harvest_rule: {limit: 0.2, trigger: 0.6, target: 0.6, buffer: 0.87, years: 8}

integrated:
  natural_mortality: 0.3
  steepness: 0.5
  oldest_age: 20
  reference_age: 3
  length_bins_cm: {first: 10, last: 70, width: 2}
  weight: {a: 1.21105e-4, b: 2.42}
  maturity: {at_age: [0, 0.75, 0.88, 0.95, 0.98, 0.99, 1]}
  recruitment: {deviation_years: 1992-2007, sd: 0.3}
  fleets:
    charter: {selectivity: fishery, index_unit: numbers}
    commercial: {selectivity: fishery}
    recreational: {selectivity: fishery}
    survey_elf: {survey: true}
    survey_ltmp: {survey: true}
