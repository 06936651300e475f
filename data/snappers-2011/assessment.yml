format: 1
title: Tropical snappers, northern Australia
subtitle: The harvest strategies and monitoring design of O'Neill et al. (2011), on an assumed catch history
recomputation: >-
  O'Neill et al. (2011) concluded that the stocks did not appear to be overfished, but that filling the quotas of
  Queensland and the Northern Territory could lead to overfishing.
regions: [Qld inshore, Qld GoC, NT GoC, NT Arafura, NT Timor Reef, WA Kimberley]
chapters: [standardisation, multi_stock, mse, diagnostics, catch_curve, monitoring, reproduction]

tables:
  catch:
    file: catch.csv
    basis: assumed
    source: Built from O'Neill et al. (2011), sections 3 and 6.2 and Tables 9 and 14, by the rules in the data chapter
  stock_sampling:
    file: sampling.csv
    basis: assumed
    source: O'Neill et al. (2011), Tables 1, 2 and 7, with an effective size of a quarter of the fish aged
  stock_index: {file: catch_rates.csv, basis: simulated, seed: 2011, source: &drawn Drawn at the estimates of O'Neill et al. (2011)}
  stock_ages: {file: ages.csv, basis: simulated, seed: 2012, source: *drawn}
  logbook:
    file: logbook.csv
    title: Demonstration logbook
    basis: simulated
    seed: 2013
    source: Drawn for a fleet that improves while the stock falls. No population model uses it

standardisation:
  comparisons:
    trawl:                        # section 6.3
      family: two-part
      effort: effort_hours
      fisher: vessel
      factors: [month, grid, vessel]
      log_covariates: [effort_hours]
      lunar: true
      stepwise: {p_value: 0.05}
      bootstrap: {replicates: 100}

reference_points:                 # 1.2 × 0.301, the published case's biomass at MSY. Half of 0.301 would be a limit of 0.15
  target: 0.36
  limit: 0.2
  basis: assumed
  source: The target is 1.2 times the biomass at MSY, as in O'Neill et al. (2011), section 6.5. The limit is conventional

summary: {model: multi_stock, case: reported}

future_recruitment: {bias_correction: false, source: O'Neill et al. (2011) state no bias correction}

multi_stock:
  title: Fitted to simulated data
  species:
    L. erythropterus:
      {common_name: Crimson snapper,
       growth: {linf_cm: 58.45, k_per_year: 0.3922, t0_years: 0.1768}, weight_kg_at_1_cm: 0.0000244, weight_exponent: 2.87,
       maturity_age50: 5, maturity_age95: 7, <<: &table26 {basis: observed, source: "O'Neill et al. (2011), Table 26"}}
    L. malabaricus:
      {common_name: Saddletail snapper,
       growth: {linf_cm: 56.58, k_per_year: 0.262, t0_years: -0.09}, weight_kg_at_1_cm: 0.0000234, weight_exponent: 2.879,
       male_growth: {linf_cm: 68.64, k_per_year: 0.180, t0_years: -0.33}, maturity_age50: 9, maturity_age95: 12, <<: *table26}
    L. sebae:
      {common_name: Red emperor,
       growth: {linf_cm: 48.26, k_per_year: 0.2710, t0_years: 0.0650}, weight_kg_at_1_cm: 0.0000172, weight_exponent: 3.057,
       male_growth: {linf_cm: 62.78, k_per_year: 0.1511, t0_years: -0.5947}, maturity_age50: 10, maturity_age95: 13,
       <<: *table26}
    L. johnii:
      {common_name: Golden snapper,
       growth: {linf_cm: 76.5, k_per_year: 0.152, t0_years: -1.35}, weight_kg_at_1_cm: 0.0000144, weight_exponent: 2.993,
       maturity_age50: 10, maturity_age95: 13, <<: *table26}
    L. argentimaculatus:
      {common_name: Mangrove jack,
       growth: {linf_cm: 64.2, k_per_year: 0.204, t0_years: -0.393}, weight_kg_at_1_cm: 0.0000133, weight_exponent: 3.045,
       male_growth: {linf_cm: 67.7, k_per_year: 0.150, t0_years: -1.313}, maturity_age50: 8, maturity_age95: 11, <<: *table26}
    P. multidens:
      {common_name: Goldband snapper,
       growth: {linf_cm: 59.81, k_per_year: 0.1873, t0_years: -0.173}, weight_kg_at_1_cm: 0.0000221, weight_exponent: 2.95,
       maturity_age50: 6, maturity_age95: 8, <<: *table26}
  links:
    borders:
      - {between: [Qld GoC, NT GoC], movement: 0.03}
      - {between: [NT GoC, NT Arafura]}
      - {between: [NT Arafura, NT Timor Reef]}
      - {between: [NT Timor Reef, WA Kimberley]}
    larval_spread: 0.2
    foreign_mortality: {NT Arafura: 0.015}
    <<: &table11 {basis: observed, source: "O'Neill et al. (2011), Table 11"}
  inshore:
    Qld inshore:
      of: Qld GoC
      recruit_share: {L. johnii: 0.5, L. argentimaculatus: 0.5}
      movement: 0.15
      source: Chosen, since O'Neill et al. (2011) print neither figure
  under_reporting: {Foreign: 1}
  recruitment: {deviation_years: 1981-2009, sd_range: [0.2, 0.5], basis: observed, source: "O'Neill et al. (2011), Table 6"}
  highest_harvest_rate:
    mean: {L. johnii: 0.105, L. argentimaculatus: 0.18, others: 0.24}
    sd: {L. johnii: 0.0475, L. argentimaculatus: 0.06, others: 0.08}
    <<: *table11
  index_sd: cv
  parameters:                     # the bounds and ties are from Table 6
    natural_mortality: {prior: {distribution: normal, median: 0.11, sd: 0.03}, upper: 0.3, <<: *table11}
    compensation: {prior: {distribution: lognormal, median: 10, sd: 1.1513}, <<: *table11}
    age50: {lower: 2, upper: 11}
    age50_to_95: {upper: 7.5}
    natural_mortality.l_johnii: {tied: natural_mortality.l_argentimaculatus, <<: &table6 {basis: observed, source: "O'Neill et al. (2011), Table 6"}}
    compensation.l_johnii: {tied: compensation.l_argentimaculatus, <<: *table6}
    age50.l_johnii: {tied: age50.l_argentimaculatus, <<: *table6}
    age50_to_95.l_johnii: {tied: age50_to_95.l_argentimaculatus, <<: *table6}
  cases:
    published:
      title: Published estimates
      <<: &no_fit {fit_index: false, fit_ages: false, highest_harvest_rate: null}
      recruitment: {deviation_years: null}   # printed only as a figure
      parameters:
        unfished_biomass_t.l_erythropterus_qld_goc: {fixed: 2820, <<: &table9 {basis: observed, source: "O'Neill et al. (2011), Table 9"}}
        unfished_biomass_t.l_malabaricus_qld_goc: {fixed: 2500, <<: *table9}
        unfished_biomass_t.l_sebae_qld_goc: {fixed: 350, <<: *table9}
        unfished_biomass_t.l_johnii_qld_goc: {fixed: 1010, <<: *table9}
        unfished_biomass_t.l_argentimaculatus_qld_goc: {fixed: 500, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_goc: {fixed: 2060, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_goc: {fixed: 1200, <<: *table9}
        unfished_biomass_t.l_sebae_nt_goc: {fixed: 120, <<: *table9}
        unfished_biomass_t.l_johnii_nt_goc: {fixed: 110, <<: *table9}
        unfished_biomass_t.l_argentimaculatus_nt_goc: {fixed: 190, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_arafura: {fixed: 5510, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_arafura: {fixed: 27590, <<: *table9}
        unfished_biomass_t.l_sebae_nt_arafura: {fixed: 1040, <<: *table9}
        unfished_biomass_t.l_johnii_nt_arafura: {fixed: 560, <<: *table9}
        unfished_biomass_t.p_multidens_nt_arafura: {fixed: 2640, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_timor_reef: {fixed: 580, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_timor_reef: {fixed: 3160, <<: *table9}
        unfished_biomass_t.l_sebae_nt_timor_reef: {fixed: 370, <<: *table9}
        unfished_biomass_t.p_multidens_nt_timor_reef: {fixed: 4890, <<: *table9}
        unfished_biomass_t.l_sebae_wa_kimberley: {fixed: 8400, <<: *table9}
        unfished_biomass_t.p_multidens_wa_kimberley: {fixed: 3640, <<: *table9}
        natural_mortality.l_erythropterus: {fixed: 0.137, <<: &table10 {basis: observed, source: "O'Neill et al. (2011), Table 10"}}
        compensation.l_erythropterus: {fixed: 10.2, <<: *table10}
        age50.l_erythropterus: {fixed: 5.9, <<: *table10}
        age50_to_95.l_erythropterus: {fixed: 4.2, <<: *table10}
        natural_mortality.l_malabaricus: {fixed: 0.164, <<: *table10}
        compensation.l_malabaricus: {fixed: 9.4, <<: *table10}
        age50.l_malabaricus: {fixed: 6.3, <<: *table10}
        age50_to_95.l_malabaricus: {fixed: 6.4, <<: *table10}
        natural_mortality.l_sebae: {fixed: 0.161, <<: *table10}
        compensation.l_sebae: {fixed: 36.1, <<: *table10}
        age50.l_sebae: {fixed: 6.6, <<: *table10}
        age50_to_95.l_sebae: {fixed: 2.9, <<: *table10}
        natural_mortality.l_argentimaculatus: {fixed: 0.135, <<: *table10}
        compensation.l_argentimaculatus: {fixed: 87.2, <<: *table10}
        age50.l_argentimaculatus: {fixed: 7.0, <<: *table10}
        age50_to_95.l_argentimaculatus: {fixed: 4.3, <<: *table10}
        natural_mortality.p_multidens: {fixed: 0.233, <<: *table10}
        compensation.p_multidens: {fixed: 25.6, <<: *table10}
        age50.p_multidens: {fixed: 5.7, <<: *table10}
        age50_to_95.p_multidens: {fixed: 1.8, <<: *table10}
    reported:                     # each printed 95% interval becomes a prior, and Table 9's is a factor of two
      title: Published estimates and limits
      <<: *no_fit
      recruitment: {sd_range: [0.35, 0.35], basis: assumed, source: "The middle of the range in O'Neill et al. (2011), Table 6"}
      parameters:
        unfished_biomass_t.l_erythropterus_qld_goc: {prior: {median: 2820, <<: &twofold {distribution: lognormal, sd: 0.354}}, <<: *table9}
        unfished_biomass_t.l_malabaricus_qld_goc: {prior: {median: 2500, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_sebae_qld_goc: {prior: {median: 350, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_johnii_qld_goc: {prior: {median: 1010, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_argentimaculatus_qld_goc: {prior: {median: 500, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_goc: {prior: {median: 2060, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_goc: {prior: {median: 1200, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_sebae_nt_goc: {prior: {median: 120, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_johnii_nt_goc: {prior: {median: 110, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_argentimaculatus_nt_goc: {prior: {median: 190, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_arafura: {prior: {median: 5510, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_arafura: {prior: {median: 27590, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_sebae_nt_arafura: {prior: {median: 1040, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_johnii_nt_arafura: {prior: {median: 560, <<: *twofold}, <<: *table9}
        unfished_biomass_t.p_multidens_nt_arafura: {prior: {median: 2640, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_erythropterus_nt_timor_reef: {prior: {median: 580, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_malabaricus_nt_timor_reef: {prior: {median: 3160, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_sebae_nt_timor_reef: {prior: {median: 370, <<: *twofold}, <<: *table9}
        unfished_biomass_t.p_multidens_nt_timor_reef: {prior: {median: 4890, <<: *twofold}, <<: *table9}
        unfished_biomass_t.l_sebae_wa_kimberley: {prior: {median: 8400, <<: *twofold}, <<: *table9}
        unfished_biomass_t.p_multidens_wa_kimberley: {prior: {median: 3640, <<: *twofold}, <<: *table9}
        natural_mortality.l_erythropterus: {prior: {distribution: normal, median: 0.137, sd: 0.0056}, <<: *table10}
        compensation.l_erythropterus: {prior: {distribution: lognormal, median: 10.2, sd: 0.47}, <<: *table10}
        age50.l_erythropterus: {prior: {distribution: normal, median: 5.9, sd: 0.2}, <<: *table10}
        age50_to_95.l_erythropterus: {prior: {distribution: normal, median: 4.2, sd: 0.2}, <<: *table10}
        natural_mortality.l_malabaricus: {prior: {distribution: normal, median: 0.164, sd: 0.0071}, <<: *table10}
        compensation.l_malabaricus: {prior: {distribution: lognormal, median: 9.4, sd: 0.3}, <<: *table10}
        age50.l_malabaricus: {prior: {distribution: normal, median: 6.3, sd: 0.15}, <<: *table10}
        age50_to_95.l_malabaricus: {prior: {distribution: normal, median: 6.4, sd: 0.2}, <<: *table10}
        natural_mortality.l_sebae: {prior: {distribution: normal, median: 0.161, sd: 0.0036}, <<: *table10}
        compensation.l_sebae: {prior: {distribution: lognormal, median: 36.1, sd: 0.47}, <<: *table10}
        age50.l_sebae: {prior: {distribution: normal, median: 6.6, sd: 0.1}, <<: *table10}
        age50_to_95.l_sebae: {prior: {distribution: normal, median: 2.9, sd: 0.1}, <<: *table10}
        natural_mortality.l_argentimaculatus: {prior: {distribution: normal, median: 0.135, sd: 0.0061}, <<: *table10}
        compensation.l_argentimaculatus: {prior: {distribution: lognormal, median: 87.2, sd: 0.38}, <<: *table10}
        age50.l_argentimaculatus: {prior: {distribution: normal, median: 7.0, sd: 0.2}, <<: *table10}
        age50_to_95.l_argentimaculatus: {prior: {distribution: normal, median: 4.3, sd: 0.26}, <<: *table10}
        natural_mortality.p_multidens: {prior: {distribution: normal, median: 0.233, sd: 0.0056}, <<: *table10}
        compensation.p_multidens: {prior: {distribution: lognormal, median: 25.6, sd: 0.33}, <<: *table10}
        age50.p_multidens: {prior: {distribution: normal, median: 5.7, sd: 0.051}, <<: *table10}
        age50_to_95.p_multidens: {prior: {distribution: normal, median: 1.8, sd: 0.1}, <<: *table10}
    size_prior:                   # the data set no upper limit on several stocks, so their posterior needs this
      title: Simulated data, with a prior on size
      parameters:
        unfished_biomass_t.l_erythropterus_qld_goc:
          prior: {median: 2820, <<: &fourfold {distribution: lognormal, sd: 0.7}}
          source: &size_prior Centred on Table 9 of O'Neill et al. (2011), with a 95% range of four times either way
        unfished_biomass_t.l_malabaricus_qld_goc: {prior: {median: 2500, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_sebae_qld_goc: {prior: {median: 350, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_johnii_qld_goc: {prior: {median: 1010, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_argentimaculatus_qld_goc: {prior: {median: 500, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_erythropterus_nt_goc: {prior: {median: 2060, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_malabaricus_nt_goc: {prior: {median: 1200, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_sebae_nt_goc: {prior: {median: 120, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_johnii_nt_goc: {prior: {median: 110, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_argentimaculatus_nt_goc: {prior: {median: 190, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_erythropterus_nt_arafura: {prior: {median: 5510, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_malabaricus_nt_arafura: {prior: {median: 27590, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_sebae_nt_arafura: {prior: {median: 1040, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_johnii_nt_arafura: {prior: {median: 560, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.p_multidens_nt_arafura: {prior: {median: 2640, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_erythropterus_nt_timor_reef: {prior: {median: 580, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_malabaricus_nt_timor_reef: {prior: {median: 3160, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_sebae_nt_timor_reef: {prior: {median: 370, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.p_multidens_nt_timor_reef: {prior: {median: 4890, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.l_sebae_wa_kimberley: {prior: {median: 8400, <<: *fourfold}, source: *size_prior}
        unfished_biomass_t.p_multidens_wa_kimberley: {prior: {median: 3640, <<: *fourfold}, source: *size_prior}

mse:                              # Tables 13 to 15
  case: reported
  draws_from: normal              # its posterior is those printed intervals, which need no MCMC
  managed_together: {Qld GoC: [Qld inshore], NT Arafura: [NT GoC]}
  quota_t: {Qld GoC: 1250, NT Arafura: 3110, NT Timor Reef: 2304}
  effort_quota: {WA Kimberley: 1.049}   # 95.3% of it was used in 2009
  effort: {multiple: {WA Kimberley: 1, others: 2}, ramp_years: 10, power_creep: 0.01, includes_power: true}
  procedure: ramp
  monitoring:
    first_year: 2012
    every_years: 4
    days: {Qld inshore: 0, others: 50}
    effective_fish_per_day: {L. malabaricus: 5, L. sebae: 12.5, L. johnii: 20, L. argentimaculatus: 20, others: 10}
  catch_rates: {reference_year: 1995, reference_share: 0.65, sd: 0.2, hyperstability: 1}
  trigger: {below: 0.7, multiplier: 0.7}
  assumed:
    natural_mortality: {P. multidens: 0.23, others: 0.14}
    age50: {L. erythropterus: 6, L. malabaricus: 6, P. multidens: 6, others: 7}
    age95: {L. erythropterus: 10, L. malabaricus: 13, L. sebae: 10, P. multidens: 8, others: 11}
    compensation: {L. erythropterus: 10, L. malabaricus: 10, L. sebae: 40, P. multidens: 30, others: 100}
    source: O'Neill et al. (2011), Table 15. Its lost figures for crimson snapper are rounded from Tables 10 and 12
  cases:
    scenario_1: {title: 1. Base case}
    scenario_2: {title: 2. Recruitment down 30%, recruitment_multiplier: 0.7}
    scenario_3: {title: 3. No mid-term trigger, trigger: null}
    scenario_4: {title: 4. Monitor every 2 years, monitoring: {every_years: 2}}
    scenario_5: {title: 5. Monitor every 6 years, monitoring: {every_years: 6}}
    scenario_6: {title: 6. Monitor for 100 days, monitoring: {days: {others: 100}}}
    scenario_7: {title: 7. Constant quota, procedure: constant, effort: {multiple: {others: 10}, ramp_years: 1}}
    scenario_8: {title: 8. Constant F, procedure: constant, quota_t: 10000, effort: {ramp_years: 1}}
    lifted_1:                     # Table 13 read the other way. Scenarios 7 and 8 have no monitoring, so do not change
      {title: "1. Base case, ceiling lifted", effort: &lifted {ceiling: until-monitoring}}
    lifted_2: {title: "2. Recruitment down, ceiling lifted", effort: *lifted, recruitment_multiplier: 0.7}
    lifted_3: {title: "3. No trigger, ceiling lifted", effort: *lifted, trigger: null}
    lifted_4: {title: "4. Every 2 years, ceiling lifted", effort: *lifted, monitoring: {every_years: 2}}
    lifted_5: {title: "5. Every 6 years, ceiling lifted", effort: *lifted, monitoring: {every_years: 6}}
    lifted_6: {title: "6. 100 days, ceiling lifted", effort: *lifted, monitoring: {days: {others: 100}}}
    lower_quotas:                 # a quarter above the catch of 2009
      {title: Lower quotas, remedy_for: scenario_1, quota_t: {Qld GoC: 348, NT Arafura: 1463, NT Timor Reef: 766}}
    pooled: {title: Pooled samples, remedy_for: scenario_1, monitoring: {pool_regions: true}}
    reweighted:                   # in proportion to the effective fish a day
      title: Weight by sample size
      remedy_for: scenario_1
      monitoring: {species_weight: {L. malabaricus: 0.5, L. sebae: 1.25, L. johnii: 2, L. argentimaculatus: 2}}
    longitudinal: {title: Longitudinal curve, remedy_for: scenario_1, monitoring: {catch_curve: longitudinal}}
    lifted_longitudinal:
      {title: "Longitudinal, ceiling lifted", remedy_for: lifted_1, effort: *lifted, monitoring: {catch_curve: longitudinal}}
    lifted_precise:               # catch rates four times as precise as in Table 15
      like: lifted_longitudinal
      title: Longitudinal, precise rates
      catch_rates: {sd: 0.05}

catch_curve: {method: logistic, plus_group: 30, least_fish: 300}   # section 6.2 asks for 300 fish

per_recruit:                      # for the catch curves: what the report's managers are taken to know
  species:
    L. erythropterus:
      selectivity: {age_50_years: 6, age_95_years: 10, <<: &rounded {source: "Rounded from O'Neill et al. (2011), Table 10"}}
      biology: {natural_mortality: {per_year: 0.14, <<: *rounded}}
    L. malabaricus:
      selectivity: {age_50_years: 6, age_95_years: 13, <<: &table15 {source: "O'Neill et al. (2011), Table 15"}}
      biology: {natural_mortality: {per_year: 0.14, <<: *table15}}
    L. sebae:
      selectivity: {age_50_years: 7, age_95_years: 10, <<: *table15}
      biology: {natural_mortality: {per_year: 0.14, <<: *table15}}
    L. argentimaculatus:
      selectivity: {age_50_years: 7, age_95_years: 11, <<: *table15}
      biology: {natural_mortality: {per_year: 0.14, <<: *table15}}
    P. multidens:
      selectivity: {age_50_years: 6, age_95_years: 8, <<: *table15}
      biology: {natural_mortality: {per_year: 0.23, <<: *table15}}

diagnostics: {cases: {multi_stock: size_prior}, self_tests: 0}   # twenty self-tests would slow the book

monitoring:
  catch_rates:
    qld_erythropterus:
      {title: "Crimson snapper, Qld trawl", residual_variance: 1.232, zero_share: 0.09,
       <<: &qld {days_per_record: 1, basis: observed, source: "O'Neill et al. (2011), Table 17 and section 6.3"}}
    qld_malabaricus:
      {title: "Saddletail snapper, Qld trawl", residual_variance: 1.082, zero_share: 0.146, <<: *qld}
    qld_sebae:
      {title: "Red emperor, Qld trawl", residual_variance: 0.535, zero_share: 0.677, <<: *qld}
    qld_johnii:
      {title: "Golden snapper, Qld trawl", residual_variance: 1.552, zero_share: 0.835, <<: *qld}
    qld_argentimaculatus:
      {title: "Mangrove jack, Qld trawl", residual_variance: 1.601, zero_share: 0.533, <<: *qld}
    nt_erythropterus:
      {title: "Crimson snapper, NT trawl", residual_variance: 1.256, zero_share: 0.12,
       <<: &nt {days_per_record: 0.25, basis: observed, source: "O'Neill et al. (2011), Table 19 and section 6.3"}}
    nt_malabaricus:
      {title: "Saddletail snapper, NT trawl", residual_variance: 0.583, zero_share: 0.014, <<: *nt}
    nt_sebae:
      {title: "Red emperor, NT trawl", residual_variance: 0.341, zero_share: 0.281, <<: *nt}
    nt_johnii:
      {title: "Golden snapper, NT trawl", residual_variance: 1.017, zero_share: 0.855, <<: *nt}
    nt_argentimaculatus:
      {title: "Mangrove jack, NT trawl", residual_variance: 1.075, zero_share: 0.786, <<: *nt}
    nt_multidens:
      {title: "Goldband snapper, NT trawl", residual_variance: 0.432, zero_share: 0.183, <<: *nt}
  ages:
    erythropterus:
      {title: "Crimson snapper, Qld", share_old: 0.58, effective_fish_per_day: 10.5,
       <<: &ages {basis: assumed, source: "O'Neill et al. (2011), Table 8, with Table 12's effective sizes for whole age samples"}}
    malabaricus:
      {title: "Saddletail snapper, Qld", share_old: 0.33, effective_fish_per_day: 2.1, <<: *ages}
    argentimaculatus:
      {title: "Mangrove jack, Qld", share_old: 0.59, effective_fish_per_day: 31.2, <<: *ages}
    multidens:
      {title: "Goldband snapper, Kimberley", share_old: 0.47, effective_fish_per_day: 10.2, <<: *ages}
    sebae:
      {title: "Red emperor, Kimberley", share_old: 0.52, effective_fish_per_day: 13.6, <<: *ages}
  prices:
    otolith: 16
    salary_per_day: 600
    allowance_per_day: 250
    travel_per_trip: 700
    equipment: 1000
    basis: observed
    source: O'Neill et al. (2011), section 7.5
  programmes:
    least: {title: "50 days, 500 otoliths", days: 50, otoliths: 500, observers: 2, trips: 2,
            source: &plan "O'Neill et al. (2011), sections 7.2 and 7.5, taking one trip for each of two surveys"}
    most: {title: "75 days, 1,000 otoliths", days: 75, otoliths: 1000, observers: 2, trips: 2, source: *plan}
