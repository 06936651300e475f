format: 1
title: Redthroat emperor, Queensland east coast, to 2019
subtitle: The assessment of Northrop and Campbell (2020), from its printed estimates and simulated samples
recomputation: >-
  Northrop and Campbell (2020) put spawning biomass at 72% of unfished in 2019. They recommended a harvest of up to
  930 t for 2020, to be brought down to 705 t over time.
chapters: [catch_history, standardisation, integrated, projections, mse, diagnostics, reproduction, other_programs]

tables:
  commercial:
    file: commercial.csv
    title: Commercial harvest to 2004
    source: Leigh et al. (2006), Table 13, without its interpolated years
  charter:
    file: charter.csv
    title: Charter harvest to 2004
    source: Leigh et al. (2006), Table 17, with the unspecified emperor
  recent:
    file: recent.csv
    title: Recent commercial and charter harvest
    basis: assumed
    source: Set to give the 2015-2019 means and the 2019 total in the summary of Northrop and Campbell (2020)
  state_surveys:
    file: state_surveys.csv
    title: Recreational harvest in the state surveys
    source: Leigh et al. (2006), Table 15
  national_survey:
    file: national_survey.csv
    title: Recreational and Indigenous harvest in the national survey
    basis: assumed
    source: Leigh et al. (2006), Table 15, with this species as the same share of the emperors in both sectors
  recent_recreational:
    file: recent_recreational.csv
    title: Recent recreational harvest
    basis: assumed
    source: The 64 t in the summary of Northrop and Campbell (2020), as fish of 1.496 kg, less the Indigenous harvest
  sample_sizes:
    file: sample_sizes.csv
    source: Northrop and Campbell (2020), Table A.1
  index_cvs:
    file: index_cvs.csv
    title: Precision of the catch rates
    basis: assumed
    source: Not printed. Taken as 5% in each year for which Northrop and Campbell (2020) have a catch rate
  index:
    file: catch_rates.csv
    title: Catch rates
    seed: 20201
    <<: &drawn {basis: simulated, source: Drawn from the integrated model at the estimates of Northrop and Campbell (2020)}
  lengths: {file: lengths.csv, seed: 20202, <<: *drawn}
  age_at_length: {file: age_at_length.csv, seed: 20203, <<: *drawn}
  mixed_logbook:
    file: mixed_logbook.csv
    title: Demonstration logbook
    basis: simulated
    seed: 20204
    source: Drawn for a mixed fishery on a falling stock. No population model uses it

standardisation:
  comparisons:
    commercial:                   # Appendix A.4
      table: mixed_logbook
      species:
        target: Target
        associated: [Companion]
        associated_where: {Local: {zone: {keep: [North]}}}
      fisher: fisher
      fisher_day: max-effort
      min_years: 2
      factors: [fisher, month, zone]

reference_points:
  target: 0.6
  limit: 0.2
  <<: &rule {basis: observed, source: "Northrop and Campbell (2020), section 2.6.5"}

harvest_rule: {limit: 0.2, trigger: 0.6, target: 0.6, buffer: 0.87, years: 8, <<: *rule}

summary:
  model: integrated
  case: published

catch_history:
  first_year: 1945
  series:
    national:
      - {rule: read, table: national_survey, sector: Recreational}
    indigenous:
      - {rule: read, table: national_survey, sector: Indigenous}
      - {rule: constant, like_years: 2000, source: &harvest "Northrop and Campbell (2020), section 2.2"}
  sectors:                        # each last `constant` acts only if a final year cuts off the recent tables
    commercial:
      - {rule: read, table: commercial}
      - {rule: read, table: recent, sector: Commercial}
      - {rule: constant, catch_t: 0, years: 1945, source: *harvest}
      - {rule: interpolate}
      - {rule: constant, like_years: 2004}
    charter:
      - {rule: read, table: charter}
      - {rule: read, table: recent, sector: Charter}
      - {rule: constant, catch_t: 0, years: 1945-1991, source: *harvest}
      - {rule: interpolate}
      - {rule: constant, like_years: 2004}
    recreational:
      - {rule: read, table: state_surveys}
      - {rule: rescale, reference: national, year: 2000, scale: linear, source: *harvest}
      - {rule: read, series: national}
      - {rule: read, table: recent_recreational}
      - {rule: constant, catch_t: 0, years: 1945, source: *harvest}
      - {rule: interpolate}
      - {rule: constant, like_years: 2002}
      - {rule: add, series: indigenous, source: *harvest}
      - {rule: numbers_to_weight, mean_weight_kg: {1945: 1.169, 2004: 1.496}, basis: observed,
         source: "Northrop and Campbell (2020), section 2.5.2"}

integrated:
  natural_mortality: 0.3
  steepness: 0.5
  oldest_age: 20
  reference_age: 3
  length_bins_cm: {first: 10, last: 70, width: 2}     # total length; the report's bins are not printed
  weight: {a: 1.21105e-4, b: 2.42, basis: observed, source: "Northrop and Campbell (2020), section 2.5.4"}
  maturity:
    at_age: [0, 0.75, 0.88, 0.95, 0.98, 0.99, 1]
    basis: observed
    source: Northrop and Campbell (2020), section 2.5.3
  recruitment:
    deviation_years: 1992-2007
    sd: 0.3
    source: The years are in section 2.6.2 of Northrop and Campbell (2020), but the standard deviation is not printed
  fleets:
    commercial: {selectivity: fishery, dead_discard_ratio: 0.025,
                 <<: &discards {basis: observed, source: "Northrop and Campbell (2020), section 3.1.5"}}
    charter: {selectivity: fishery, index_unit: numbers, dead_discard_ratio: 0.055, <<: *discards}
    recreational: {selectivity: fishery, dead_discard_ratio: 0.11, <<: *discards}
    elf_survey: {survey: true}
    ltmp_survey: {survey: true}
  francis: true
  cases:
    published: &published
      title: Published estimates
      weights: {index: 0, lengths: 0, age_at_length: 0}
      recruitment: {deviation_years: null, source: "Northrop and Campbell (2020) print no deviations, so recruitment follows its curve"}
      parameters:
        unfished_recruits: {fixed: 6438172, <<: &table {basis: observed, source: "Northrop and Campbell (2020), Table 3.1"}}   # 1000 exp(8.77)
        reference_length_cm: {fixed: 33.54, <<: *table}
        linf_cm: {fixed: 62.02, <<: *table}
        k_per_year: {fixed: 0.09, <<: *table}
        length50_cm.fishery: {fixed: 42.38, <<: *table}
        length50_to_95_cm.fishery: {fixed: 5.43, <<: *table}
        length50_cm.elf_survey: {fixed: 47.15, <<: *table}
        length50_to_95_cm.elf_survey: {fixed: 10.47, <<: *table}
        length50_cm.ltmp_survey: {fixed: 43.15, <<: *table}
        length50_to_95_cm.ltmp_survey: {fixed: 14.27, <<: *table}
        extra_sd.charter: {fixed: 0.01, <<: *table}
        extra_sd.commercial: {fixed: 0.06, <<: *table}
        cv_young: {fixed: 0.08, source: Not given by Northrop and Campbell (2020)}
        cv_old: {fixed: 0.08, source: Not given by Northrop and Campbell (2020)}
    scaled_harvest:               # explains a miss in the reproduction: the rebuilt peak is 1,181 t, not 1,000 t
      <<: *published
      title: Published estimates, harvest to 2004 cut by 15%
      catch_multiplier: {2004: 0.85, 2005: 1}
    steepness_045: {title: Steepness 0.45, steepness: 0.45}
    steepness_055: {title: Steepness 0.55, steepness: 0.55}
    mortality_025: {title: M = 0.25, natural_mortality: 0.25}
    mortality_035: {title: M = 0.35, natural_mortality: 0.35}
    two_thirds_catch:
      title: Two thirds of the 1997–2004 catch
      catch_multiplier: {1996: 1, 1997: 0.6667, 2004: 0.6667, 2005: 1}
    double_index_weight: {title: Double weight on catch rates, weights: {index: 2}}
    half_index_weight: {title: Half weight on catch rates, weights: {index: 0.5}}
    double_length_weight: {title: Double weight on lengths, weights: {lengths: 2}}
    half_length_weight: {title: Half weight on lengths, weights: {lengths: 0.5}}
    double_age_weight: {title: Double weight on ages, weights: {age_at_length: 2}}
    half_age_weight: {title: Half weight on ages, weights: {age_at_length: 0.5}}
    logistic_maturity:
      title: Maturity by length
      maturity:
        at_age: null
        length50_cm: 28
        length95_cm: 40
        basis: assumed
        source: The length at 50% is in section 2.6.4 of Northrop and Campbell (2020), but the slope is not printed
    hermaphroditism:
      title: Sex change
      sex_change:
        female_asymptote: 0.4029
        age_years: 4.8304
        rate_per_year: 1.6158
        source: Leigh et al. (2006), Table 10. Only females are counted as spawners
    poor_recruitment:
      title: Poor recruitment from 2008
      recruitment: {later_log_deviation: -0.258, source: "Northrop and Campbell (2020), section 3.1.6.2"}

projections:
  case: published
  catches_t: [300, 700, 900]
  replicates: 500

mse:                              # a light test of the rule, on the models fitted to the simulated samples
  operating_models:
    as_assessed: {}
    lower_mortality: {case: mortality_025}
  years: 20
  replicates: 40
  draws: 100
  draws_from: normal
  recruitment_autocorrelation: 0.4
  quota_error: {sd: 0.1}
  cases:
    advice:
      title: The 20:60:60 rule
      procedure: assessment
      assessment: {every_years: 5}
      data: {lag_years: 1}
    low_catch: {title: Constant catch of 600 t, quota_t: 600}
    high_catch: {title: Constant catch of 900 t, quota_t: 900}
