format: 1
title: Red throat emperor, Queensland east coast
subtitle: The assessment of Leigh et al. (2006), recomputed from its printed tables
regions: [Cairns North, Townsville, Mackay, Storm Cay, Swains, Capricorn-Bunker]
chapters: [biology, catch_history, surplus_production, reproduction]

tables:
  commercial:
    file: commercial.csv
    title: Commercial catch
    source: Leigh et al. (2006), Table 13, without its interpolated years
  commercial_excess:
    file: commercial_excess.csv
    title: Further commercial catch
    basis: assumed
    source: Leigh et al. (2006), Table 20 less Tables 13, 18 and 19
  charter:
    file: charter.csv
    title: Charter catch
    source: Leigh et al. (2006), Table 19, without its extrapolated years
  recreational_surveys:
    file: recreational_surveys.csv
    title: Recreational catch of all emperors
    source: Leigh et al. (2006), Table 15
  diary_species:
    file: diary_species.csv
    title: Species in anglers' diaries
    source: Leigh et al. (2006), Table 14
  region_shares:
    file: region_shares.csv
    title: Regional shares of commercial and charter catch
    basis: assumed
    source: Not printed. Chosen so that the regions' shares of K at r = 0.30 match Table 22 of Leigh et al. (2006)
  index:
    file: catch_rates.csv
    title: Standardised commercial catch rate
    source: Leigh et al. (2006), Table 21
  maturity:
    file: maturity.csv
    title: Maturity of females at age
    source: Leigh et al. (2006), Table 9
  sex:
    file: sex.csv
    title: Sex at age
    source: Leigh et al. (2006), Table 11

summary:
  case: r030

biology:
  length_measure: fork
  conversions:
    basis: observed
    source: Leigh et al. (2006), Tables 4 and 5
    given:
      - {from_measure: total, to_measure: fork, intercept_mm: -0.6, slope: 0.9260}
      - {from_measure: total, to_measure: fork, region: Townsville, intercept_mm: -7.8, slope: 0.9397}
      - {from_measure: total, to_measure: fork, region: Mackay, intercept_mm: -11.3, slope: 0.9497}
      - {from_measure: total, to_measure: fork, region: Storm Cay, intercept_mm: -5.3, slope: 0.9370}
      - {from_measure: total, to_measure: fork, region: Swains, intercept_mm: -9.1, slope: 0.9434}
      - {from_measure: total, to_measure: fork, region: Capricorn-Bunker, intercept_mm: -1.0, slope: 0.9309}
      - {from_measure: fork, to_measure: total, intercept_mm: 3.2, slope: 1.0732}
      - {from_measure: standard, to_measure: fork, intercept_mm: 2.3, slope: 1.1594}
      - {from_measure: fork, to_measure: standard, intercept_mm: 2.9, slope: 0.8502}
  weight:
    basis: observed
    source: Leigh et al. (2006), Table 6
    given:
      - {region: Townsville, log_a: -17.3009, b: 2.90730}
      - {region: Mackay, log_a: -19.1879, b: 3.22232}
      - {region: Storm Cay, log_a: -18.9120, b: 3.17269}
      - {region: Swains, log_a: -18.6492, b: 3.14651}
      - {region: Capricorn-Bunker, log_a: -18.1905, b: 3.06820}
      - {log_a: -18.2500, b: 3.06507}
  growth:
    basis: observed
    source: Leigh et al. (2006), Table 7
    given:
      - {region: Townsville, linf_mm: 459.3, k_per_year: 0.37053, t0_years: -0.360, sd_mm: 31.2,
         linf_mm_se: 2.1, k_per_year_se: 0.023, t0_years_se: 0.26}
      - {region: Mackay, linf_mm: 538.6, k_per_year: 0.18367, t0_years: -1.686, sd_mm: 31.2,
         linf_mm_se: 9.1, k_per_year_se: 0.012, t0_years_se: 0.22}
      - {region: Storm Cay, linf_mm: 489.4, k_per_year: 0.25485, t0_years: -0.759, sd_mm: 31.2,
         linf_mm_se: 4.0, k_per_year_se: 0.013, t0_years_se: 0.19}
      - {region: Swains, linf_mm: 574.7, k_per_year: 0.17280, t0_years: -1.543, sd_mm: 31.2,
         linf_mm_se: 68.7, k_per_year_se: 0.063, t0_years_se: 0.90}
      - {region: Capricorn-Bunker, linf_mm: 516.8, k_per_year: 0.24146, t0_years: -1.243, sd_mm: 31.2,
         linf_mm_se: 9.7, k_per_year_se: 0.017, t0_years_se: 0.17}
  maturity:
    first_age_years: 1
  natural_mortality:
    longevity_years: 21
    basis: observed
    source: Leigh et al. (2006), section 6.1.1
  size_limit:
    length_mm: 380
    measure: total
    basis: observed
    source: Leigh et al. (2006), Table 1

catch_history:
  sectors:
    commercial:
      - {rule: read, table: commercial}
      - {rule: add, table: commercial_excess}
      - {rule: interpolate, average_of: 2, anchor: edge, source: "Leigh et al. (2006), section 3.1.3"}
      - {rule: split_regions, table: region_shares}
    recreational:
      - {rule: read, table: recreational_surveys}
      - {rule: species_share, table: diary_species}
      - {rule: numbers_to_weight, mean_weight_kg: 1.169, basis: observed, source: "Leigh et al. (2006), section 2.2.2"}
      - {rule: effort_catch_rate, source: &recreational "Leigh et al. (2006), section 3.4.2"}
      - {rule: hindcast_ratio, years: 1946-1981, reference: commercial, ratio_years: [1997, 1999, 2000, 2002],
         factor: 2, source: *recreational}
      - {rule: interpolate, average_of: 2, anchor: edge, by_region: false, source: *recreational}
      - {rule: split_regions, share_years: 1991-1996, source: *recreational}
    charter:
      - {rule: read, table: charter}
      - {rule: hindcast_trend, fit_years: 1995-2003, source: "Leigh et al. (2006), section 3.4.3"}
      - {rule: split_regions, table: region_shares}

surplus_production:
  title: r estimated
  form: schaefer
  initial_biomass: equilibrium
  equilibrium_years: 1946-1969
  index_timing: mid
  exclude_index_years: 2004                           # quotas changed what fishers aimed at
  biomass_step: {year: 1997, regions: [Townsville]}   # Cyclone Justin
  cases:
    r030:
      title: r fixed at 0.30
      parameters:
        r: {fixed: 0.30, source: "Leigh et al. (2006), Table 22, upper 95% limit"}
    r012:
      title: r fixed at 0.12
      parameters:
        r: {fixed: 0.12, source: "Leigh et al. (2006), Table 22, estimate"}
