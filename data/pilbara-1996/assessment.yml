format: 1
title: Pilbara fish trawl, Western Australia
subtitle: The assessment of Stephenson and Dunk (1996), recomputed from its printed tables
recomputation: >-
  Stephenson and Dunk (1996) expected options 1 and 2 to deplete the large species seriously and option 3 to cause
  them to decline. They thought that option 4 might hold the catch of those species at its level of the time.
chapters: [effort_mortality, per_recruit, reproduction]

tables:
  grids:
    file: grids.csv
    title: Trawl hours by grid, November 1993 to November 1994
    source: Stephenson and Dunk (1996), Appendix 1. Blank where the scan cannot be read
  grid_catch_rates:
    file: grid_catch_rates.csv
    title: Survey catch rates by grid, 1993 (kg an hour)
    source: Stephenson and Dunk (1996), Appendix 1. Blank where the scan cannot be read
  published_catchability:
    file: published_catchability.csv
    title: Catchability at age, as printed
    source: Stephenson and Dunk (1996), Table 2. Blank where the scan cannot be read
  published_effort:
    file: published_effort.csv
    title: Mean effort in 1994, as printed
    source: Stephenson and Dunk (1996), Table 3 and section 5.2
  area_effort:
    file: area_effort.csv
    title: Effort in 1995
    source: Stephenson and Dunk (1996), Table 7
  area_catch_rates:
    file: area_catch_rates.csv
    title: Survey catch rates by area, 1993 (kg an hour)
    source: Stephenson and Dunk (1996), Table 11
  effort_options:
    file: effort_options.csv
    title: Effort under the five options
    source: Stephenson and Dunk (1996), Table 10
  reference_f:
    file: reference_f.csv
    title: F in 1995 and F0.1, as printed
    source: Stephenson and Dunk (1996), Table 6
  tows:
    file: tows.csv
    basis: simulated
    seed: 1
    source: Drawn in the grids whose row can be read in full in Appendix 1 of Stephenson and Dunk (1996)
  tow_lengths:
    file: tow_lengths.csv
    basis: simulated
    seed: 2
    source: Drawn from the two-survey model at the estimates of Stephenson and Dunk (1996)
  aged_fish:
    file: aged_fish.csv
    basis: simulated
    seed: 3
    source: Drawn from the simulated catch, in the numbers of Stephenson and Dunk (1996), Table 1

effort_mortality:
  # Catchability is Table 4's asymptote over Table 3's mean effort. Apparent mortality and diffusion are the medians of
  # the legible ages in Table 2. The numbers of fish are those of 1993 in Table 1, over 352 tows. The two CVs and the
  # line of the pipeline, taken as the edge of a column, are assumed.
  simulation:
    first_year: 1993
    tows_per_grid: 8
    distance_nm: 7.112
    tow_cv: 0.4
    length_cv: 0.07
    last_column_of_area: {West: 23, Open: 31, East: 34}
    species:
      Flagfish:
        {catchability_per_hour: 0.000301, apparent_mortality: 0.175, diffusion: 0.55, fish_per_tow: 47.4, fish_aged: 996}
      Lesser spangled emperor:
        {catchability_per_hour: 0.000706, apparent_mortality: -0.07, diffusion: 0.11, fish_per_tow: 42.9, fish_aged: 1005}
      Threadfin bream:
        {catchability_per_hour: 0.000279, apparent_mortality: 0.98, diffusion: 0.02, fish_per_tow: 44.3, fish_aged: 990}
      Red emperor:
        {catchability_per_hour: 0.000484, apparent_mortality: -0.49, diffusion: 0.71, fish_per_tow: 6.5, fish_aged: 1000}
      Rankin cod:
        {catchability_per_hour: 0.000930, apparent_mortality: 0.12, diffusion: 0.56, fish_per_tow: 1.5, fish_aged: 510}

# Table 4's curve a / (1 + b exp(-c t)) is half selected at log(b) / c, and 95% selected log(19) / c later.
# Table 5's weight d L^e, with L in cm, has log_a = log(d) - e log(10) and b = e.
per_recruit:
  survey_year: 1993               # section 5.12
  species:
    Flagfish:
      selectivity:
        basis: observed
        source: Stephenson and Dunk (1996), Table 4
        age_50_years: 2.042
        age_95_years: 2.746
      longevity_range_years: [11, 13]
      biology:
        natural_mortality:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          longevity_years: 12
        weight:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          given: [{log_a: -18.3174, b: 3.051}]
        growth:
          source: Not given by Stephenson and Dunk (1996). K is 3 divided by the longevity, and L∞, which does not affect F0.1, is a round figure
          given: [{linf_mm: 350, k_per_year: 0.25, t0_years: 0}]
    Lesser spangled emperor:
      selectivity:
        basis: observed
        source: Stephenson and Dunk (1996), Table 4
        age_50_years: 3.102
        age_95_years: 3.781
      longevity_range_years: [11, 13]
      biology:
        natural_mortality:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          longevity_years: 12
        weight:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          given: [{log_a: -18.3402, b: 3.083}]
        growth:
          source: Not given by Stephenson and Dunk (1996). K is 3 divided by the longevity, and L∞, which does not affect F0.1, is a round figure
          given: [{linf_mm: 350, k_per_year: 0.25, t0_years: 0}]
    Threadfin bream:
      selectivity:
        basis: observed
        source: Stephenson and Dunk (1996), Table 4
        age_50_years: 2.762
        age_95_years: 4.492
      longevity_range_years: [11, 13]
      biology:
        natural_mortality:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          longevity_years: 12
        weight:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          given: [{log_a: -16.3328, b: 2.825}]
        growth:
          source: Not given by Stephenson and Dunk (1996). K is 3 divided by the longevity, and L∞, which does not affect F0.1, is a round figure
          given: [{linf_mm: 280, k_per_year: 0.25, t0_years: 0}]
    Red emperor:
      selectivity:
        basis: observed
        source: Stephenson and Dunk (1996), Table 4
        age_50_years: 5.631
        age_95_years: 9.071
      longevity_range_years: [30, 40]
      biology:
        natural_mortality:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          longevity_years: 35
        weight:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          given: [{log_a: -18.2457, b: 3.072}]
        growth:
          source: Borrowed from O'Neill et al. (2011), Table 26, males
          given: [{linf_mm: 627.8, k_per_year: 0.1511, t0_years: -0.5947}]
        maturity:
          source: Borrowed from O'Neill et al. (2011), Table 26, where half are mature at 10 and 95% at 13
          given: {intercept: -9.8148, slope: 0.98148}
    Rankin cod:
      selectivity:
        basis: observed
        source: Stephenson and Dunk (1996), Table 4
        age_50_years: 4.143
        age_95_years: 5.707
      longevity_range_years: [18, 24]
      biology:
        natural_mortality:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          longevity_years: 21
        weight:
          basis: observed
          source: Stephenson and Dunk (1996), Table 5
          given: [{log_a: -18.6795, b: 3.086}]
        growth:
          source: Not given by Stephenson and Dunk (1996). K is 3 divided by the longevity, and L∞, which does not affect F0.1, is a round figure
          given: [{linf_mm: 850, k_per_year: 0.143, t0_years: 0}]
