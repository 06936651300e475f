format: 1
title: Tailor, Australian east coast
subtitle: The model of Leigh et al. (2017), at its published estimates and fitted to simulated samples
recomputation: >-
  Leigh et al. (2017) put exploitable biomass near half of unfished from the mid-1980s to 2012, and MSY at about 1,350
  t. Because recruitment can stay low for years, they advised that any constant limit on the harvest be set well below
  MSY.
chapters: [catch_history, standardisation, growth_variation, projections, diagnostics, reproduction]

tables:
  commercial_means:
    file: commercial_means.csv
    title: Queensland commercial catch, 1979–1989
    basis: assumed
    source: Leigh et al. (2017), section 2.1, prints two means of two years. Each year is given its pair's mean
  commercial_latest:
    file: commercial_latest.csv
    title: Queensland commercial catch, 2014
    source: Leigh et al. (2017), section 2.1
  assumed_catch:
    file: assumed_catch.csv
    title: Other catches
    basis: assumed
    source: Not printed. Set from the totals and remarks in Leigh et al. (2017), as the catch history explains
  angler_effort:
    file: angler_effort.csv
    title: Anglers' effort and fishing power
    basis: assumed
    source: Effort is taken to grow by 2% a year. Fishing power is from Leigh et al. (2017), section 3.1
  index_cvs:
    file: index_cvs.csv
    basis: assumed
    source: Years from Leigh et al. (2017), chapter 3. Its CV of 0.1 for New South Wales is used for every series
  sample_sizes:
    file: sample_sizes.csv
    basis: assumed
    source: Years from Leigh et al. (2017), sections 1.5.1 and 1.7. The numbers of fish are not printed
  index:
    file: catch_rates.csv
    title: Catch rates
    <<: &drawn {basis: simulated, source: "Drawn at the medians in Table 5.3 of Leigh et al. (2017)"}
    seed: 1
  lengths: {file: lengths.csv, seed: 2, <<: *drawn}
  age_at_length: {file: age_at_length.csv, seed: 3, <<: *drawn}
  mixed_logbook:
    file: mixed_logbook.csv
    title: Demonstration logbook
    basis: simulated
    seed: 2017
    source: Drawn for a mixed fishery on a falling stock. No population model uses it
  club_records:
    file: club_records.csv
    title: Demonstration club records
    basis: simulated
    seed: 20171
    source: Drawn for clubs whose fishing power rises. No population model uses it

biology:
  length_measure: fork
  conversions:
    basis: observed
    source: Leigh et al. (2017), section 1.3.3
    given: [{from_measure: total, to_measure: fork, intercept_mm: -1.178, slope: 0.896}]

catch_history:
  series:
    commercial:                   # Queensland's, across the years that have no records
      - {rule: read, table: commercial_means}
      - {rule: interpolate, scale: log, average_of: 2, source: "Leigh et al. (2017), section 2.1"}
  sectors:
    qld_recreational:
      - {rule: read, table: assumed_catch, sector: Qld recreational}
      - {rule: hindcast_effort, table: angler_effort}
    nsw_recreational:
      - {rule: read, table: assumed_catch, sector: NSW recreational}
      - {rule: hindcast_effort, table: angler_effort}
    qld_commercial:
      - {rule: read, series: commercial}
      - {rule: read, table: commercial_latest}
      - {rule: read, table: assumed_catch, sector: Qld commercial}
      - {rule: interpolate, scale: log}
    nsw_commercial:
      - {rule: read, table: assumed_catch, sector: NSW commercial}
      - {rule: interpolate, scale: log}

standardisation:
  comparisons:
    clubs:                        # section 3.1
      table: club_records
      response: target_fish
      fisher: fisher
      random: [fisher]
      fishing_power:
        all_species: {response: all_fish, years: 1954-1974, continued_until: 1997, continued_share: 0.5}
        source: The years and the half rate are those of Leigh et al. (2017), section 3.1
    gillnet:                      # section 3.2
      table: mixed_logbook
      filters: {zone: {drop: [North]}}   # where the simulated target has another companion
      species: {target: Target, associated: [Companion]}
      fisher: fisher
      fisher_day: max-effort
      min_years: 2
      min_catch: 500
      factors: [fisher, month, zone]
      cv_from_interaction: zone:month

growth_variation:
  title: Simulated data, r = 6
  oldest_age: 6
  all_vulnerable_age: 2           # Table 5.1
  weight: {a: 1.203e-5, b: 3.01, basis: observed, source: "Leigh et al. (2017), equation 1.1"}
  maturity: {at_age: [0, 1], <<: &table51 {basis: observed, source: "Leigh et al. (2017), Table 5.1"}}
  fleets:
    qld_recreational:
      selectivity: line
      size_limit: &queensland
        length_mm: {1914: 254, 1957: 304.8, 1977: 0, 1990: 300, 2010: 350}
        <<: &table11 {measure: total, basis: observed, source: "Leigh et al. (2017), Table 1.1"}
    nsw_recreational:
      selectivity: line
      size_limit: &new_south_wales {length_mm: {1993: 300}, <<: *table11}
    qld_commercial: {selectivity: gillnet, size_limit: *queensland}
    nsw_commercial: {selectivity: gillnet, size_limit: *new_south_wales}
  dome_shaped: [gillnet]
  discards:
    mortality: 0.3
    spread_cm: 1
    source: The mortality is from Leigh et al. (2017), Table 5.1. The spread is not printed
  recruitment:
    deviation_years: 1953-2014
    least_sd: 0.1
    greatest_sd: 0.25
    basis: observed
    source: Leigh et al. (2017), section 4.5.4
  length_bins_cm: {first: 24, last: 60, width: 1}
  age_classes_cm: [30, 35, 40, 45, 50]
  parameters:
    length_age0_cm: {fixed: 10, <<: *table51}
    length_oldest_cm: {fixed: 55, <<: *table51}
    compensation: {fixed: 6, <<: *table51}
    natural_mortality: {lower: 0.95, upper: 2.5, <<: *table51}
    spread_cm.line: {fixed: 1.5, <<: &table53 {basis: observed, source: "Leigh et al. (2017), Table 5.3"}}
  cases:
    r5:
      title: Simulated data, r = 5
      parameters: {compensation: {fixed: 5}}
    r65:
      title: Simulated data, r = 6.5
      parameters: {compensation: {fixed: 6.5}}
    published:
      title: Published medians
      fit_index: false
      fit_lengths: false
      fit_ages: false
      parameters:
        unfished_recruits: {fixed: 27621362, <<: *table53}   # exp(17.1341)
        natural_mortality: {fixed: 1.2630, <<: *table53}
        k_per_year: {fixed: 0.4210, <<: *table53}
        sd_age0_cm: {fixed: 9.9611, <<: *table53}
        sd_asymptote_cm: {fixed: 7.0912, <<: *table53}
        middle_cm.line: {fixed: 29.9431, <<: *table53}
        middle_cm.gillnet: {fixed: 31.5159, <<: *table53}
        spread_cm.gillnet: {fixed: 4.2130, <<: *table53}
        log_deviation:
          1953: {fixed: 0.0174, <<: *table53}
          1954: {fixed: 0.0142, <<: *table53}
          1955: {fixed: -0.0059, <<: *table53}
          1956: {fixed: -0.0422, <<: *table53}
          1957: {fixed: -0.0452, <<: *table53}
          1958: {fixed: -0.0519, <<: *table53}
          1959: {fixed: -0.0461, <<: *table53}
          1960: {fixed: -0.0744, <<: *table53}
          1961: {fixed: -0.0874, <<: *table53}
          1962: {fixed: -0.0821, <<: *table53}
          1963: {fixed: -0.0510, <<: *table53}
          1964: {fixed: -0.0402, <<: *table53}
          1965: {fixed: -0.0430, <<: *table53}
          1966: {fixed: 0.0620, <<: *table53}
          1967: {fixed: 0.0288, <<: *table53}
          1968: {fixed: -0.0975, <<: *table53}
          1969: {fixed: -0.0922, <<: *table53}
          1970: {fixed: -0.0388, <<: *table53}
          1971: {fixed: 0.0177, <<: *table53}
          1972: {fixed: 0.0297, <<: *table53}
          1973: {fixed: 0.1273, <<: *table53}
          1974: {fixed: 0.2481, <<: *table53}
          1975: {fixed: 0.1343, <<: *table53}
          1976: {fixed: -0.0427, <<: *table53}
          1977: {fixed: -0.1221, <<: *table53}
          1978: {fixed: -0.1007, <<: *table53}
          1979: {fixed: -0.1250, <<: *table53}
          1980: {fixed: -0.0508, <<: *table53}
          1981: {fixed: -0.0858, <<: *table53}
          1982: {fixed: -0.0407, <<: *table53}
          1983: {fixed: -0.0394, <<: *table53}
          1984: {fixed: -0.0881, <<: *table53}
          1985: {fixed: -0.0540, <<: *table53}
          1986: {fixed: 0.1231, <<: *table53}
          1987: {fixed: 0.1392, <<: *table53}
          1988: {fixed: 0.1987, <<: *table53}
          1989: {fixed: 0.0092, <<: *table53}
          1990: {fixed: 0.0310, <<: *table53}
          1991: {fixed: 0.0745, <<: *table53}
          1992: {fixed: 0.1511, <<: *table53}
          1993: {fixed: 0.1293, <<: *table53}
          1994: {fixed: 0.1656, <<: *table53}
          1995: {fixed: 0.2577, <<: *table53}
          1996: {fixed: 0.1165, <<: *table53}
          1997: {fixed: -0.0729, <<: *table53}
          1998: {fixed: 0.2087, <<: *table53}
          1999: {fixed: -0.0439, <<: *table53}
          2000: {fixed: -0.0633, <<: *table53}
          2001: {fixed: -0.0549, <<: *table53}
          2002: {fixed: -0.0303, <<: *table53}
          2003: {fixed: -0.2639, <<: *table53}
          2004: {fixed: -0.2551, <<: *table53}
          2005: {fixed: -0.2514, <<: *table53}
          2006: {fixed: -0.2195, <<: *table53}
          2007: {fixed: -0.2073, <<: *table53}
          2008: {fixed: -0.2682, <<: *table53}
          2009: {fixed: -0.5729, <<: *table53}
          2010: {fixed: -0.6978, <<: *table53}
          2011: {fixed: -0.4695, <<: *table53}
          2012: {fixed: 0.3973, <<: *table53}
          2013: {fixed: 1.1236, <<: *table53}
          2014: {fixed: 1.3962, <<: *table53}

summary: {model: growth_variation, case: published, year: 2012}   # section 6.1 doubts the recruitment after this

future_recruitment: {bias_correction: false, source: "The model's deviations sum to zero, so its curve is their median"}

projections:
  case: published
  scenarios:
    recent_recruitment:
      title: Average recent recruitment
      recruitment: {mean_of_years: 2003-2012, first_year: 2013, source: The ten year classes to 2012}
    runs:
      title: Runs of good and poor years
      recruitment: {autocorrelation: 0.7, first_year: 2013, source: A round figure near that of the medians in Leigh et al. (2017)}
  catches_t: [300, 1000, 1350]
  replicates: 500

diagnostics:                      # the others would take minutes; docs/growth-variation.md has the command
  {jitters: 0, profile_points: 0, self_tests: 0, mcmc_draws: 0}
