format: 1
title: Red throat emperor, Queensland east coast
subtitle: The assessment of Leigh et al. (2006), recomputed from its printed tables
recomputation: >-
  Leigh et al. (2006) put exploitable biomass at about 70% of unfished in 2004. They warned that the commercial quota
  of 700 t, with about 450 t of recreational and charter catch, left little margin for error.
regions: [Cairns North, Townsville, Mackay, Storm Cay, Swains, Capricorn-Bunker]
chapters:
  [biology, catch_history, standardisation, surplus_production, age_structured, ensemble, projections, mse,
   diagnostics, reproduction]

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
  logbook:
    file: logbook.csv
    title: Demonstration logbook
    basis: simulated
    seed: 2006
    source: Drawn for a fleet that improves while the stock falls. No population model uses it
  diaries:
    file: diaries.csv
    title: Demonstration diaries
    basis: simulated
    seed: 20061
    source: Drawn for anglers on a falling stock. No population model uses it
  maturity:
    file: maturity.csv
    title: Maturity of females at age
    source: Leigh et al. (2006), Table 9
  sex:
    file: sex.csv
    title: Sex at age
    source: Leigh et al. (2006), Table 11
  age_samples:
    file: age_samples.csv
    title: Numbers of fish aged
    basis: assumed
    source: Leigh et al. (2006), Table 2. The share from closed reefs is not printed, and is taken as two thirds from 1995 and, off Townsville, half in 1990-1994
  ages:
    file: ages.csv
    title: Ages of sampled fish
    basis: simulated
    seed: 2006
    source: Drawn from the age-structured model at the estimates of Leigh et al. (2006)

reference_points:
  target: 0.6
  limit: 0.2
  source: The levels that Northrop and Campbell (2020) apply to spawning biomass

summary:
  model: age_structured
  case: published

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
      - {rule: effort_catch_rate, effort_years: &surveyed [1997, 1999, 2000, 2002],
         source: &recreational "Leigh et al. (2006), section 3.4.2"}
      - {rule: hindcast_ratio, years: 1946-1981, reference: commercial, ratio_years: *surveyed,
         factor: 2, source: *recreational}
      - {rule: interpolate, average_of: 2, anchor: edge, by_region: false, source: *recreational}
      - {rule: split_regions, share_years: 1991-1996, source: *recreational}
      - {rule: carry_forward}   # for years that are added with neither a survey nor a catch rate
    charter:
      - {rule: read, table: charter}
      - {rule: hindcast_trend, fit_years: 1995-2003, source: "Leigh et al. (2006), section 3.4.3"}
      - {rule: split_regions, table: region_shares}

standardisation:
  family: two-part
  response: catch_kg
  effort: effort_hours
  factors: [month, vessel]
  lunar: true
  random: [grid]
  fisher: vessel
  fisher_day: sum-effort
  min_years: 2
  comparisons:                    # section 4.2
    diaries: {table: diaries, family: log-plus-one, response: fish, random: [angler], fisher: angler}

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
    size_prior:                   # the catch rate sets no upper limit on Capricorn-Bunker, so the posterior needs this
      like: r030
      title: r fixed at 0.30, with a prior on K
      parameters:
        k_t.cairns_north:
          prior: {median: 523, <<: &fourfold {distribution: lognormal, sd: 0.7}}
          source: &k_prior Centred on Table 22 of Leigh et al. (2006), with a 95% range of four times either way
        k_t.townsville: {prior: {median: 2299, <<: *fourfold}, source: *k_prior}
        k_t.mackay: {prior: {median: 3282, <<: *fourfold}, source: *k_prior}
        k_t.storm_cay: {prior: {median: 1757, <<: *fourfold}, source: *k_prior}
        k_t.swains: {prior: {median: 1721, <<: *fourfold}, source: *k_prior}
        k_t.capricorn_bunker: {prior: {median: 3274, <<: *fourfold}, source: *k_prior}

age_structured:
  title: Fitted to catch rates
  merge_regions: {Townsville: [Cairns North]}
  exclude_index_years: 2004
  depletion_of: exploitable
  size_limit: {length_mm: 350, measure: total, basis: observed, source: "Leigh et al. (2006), section 6.2.2"}
  warm_up: {years: 20, catch_years: 1946-1969}
  vulnerability_shift: {year: 1997, region: Townsville}   # Cyclone Justin
  recruitment:
    deviation_years: 1980-1998
    sd_ratio: 4
    yearly_replacement: 7
    source: Leigh et al. (2006), section 6.1.3 and Table 25
  grounds:                        # Table 3. It starts in 1995; each reef is assumed to have had that year's status before
    closed: {sampled_as: closed, closed_years: 1946-}
    mixed1: {sampled_as: closed, closed_years: [1946-1996, 1998-]}
    mixed2: {sampled_as: closed, closed_years: [1946-1998, 2000-]}
    mixed3: {sampled_as: open, closed_years: 1998-2002, regions: &experiment [Townsville, Mackay, Storm Cay]}
    mixed4: {sampled_as: open, closed_years: 2000-2004, regions: *experiment}
  fit_ages: false
  age_likelihood: cumulative
  sampling_time: 0.875            # mid-November
  parameters:
    asymmetry: {fixed: 10000, <<: &table25 {basis: observed, source: "Leigh et al. (2006), Table 25"}}
    closed_fishing_ratio: {fixed: 0, <<: *table25}
    age50.mackay: {fixed: 3.05, <<: *table25}
    age50.capricorn_bunker: {fixed: 1.05, <<: *table25}
    age50.swains: {tied: age50.mackay, <<: *table25}
    age05_to_50.swains: {tied: age05_to_50.mackay, <<: *table25}
    natural_mortality: {fixed: 0.5117, <<: &table26 {basis: observed, source: "Leigh et al. (2006), Table 26"}}
    age50.townsville: {fixed: 9.2909, <<: *table26}
    age50.storm_cay: {fixed: 6.2456, <<: *table26}
    age05_to_50.townsville: {fixed: 4.8955, <<: *table26}
    age05_to_50.mackay: {fixed: 0.8993, <<: *table26}
    age05_to_50.storm_cay: {fixed: 3.9845, <<: *table26}
    age05_to_50.capricorn_bunker: {fixed: 0.2553, <<: *table26}
    shifted_age50: {fixed: 6.4912, <<: *table26}
    shifted_age05_to_50: {fixed: 3.0199, <<: *table26}
    unfished_recruits.capricorn_bunker: {fixed: 3036000, <<: *table26}   # its catch rate shows no effect of fishing
    log_deviation.1980: {fixed: 0.1159, <<: *table26}
    log_deviation.1981: {fixed: 0.0124, <<: *table26}
    log_deviation.1982: {fixed: -0.0477, <<: *table26}
    log_deviation.1983: {fixed: -0.1906, <<: *table26}
    log_deviation.1984: {fixed: -0.0457, <<: *table26}
    log_deviation.1985: {fixed: 0.1500, <<: *table26}
    log_deviation.1986: {fixed: 0.1749, <<: *table26}
    log_deviation.1987: {fixed: -0.3674, <<: *table26}
    log_deviation.1988: {fixed: -0.2195, <<: *table26}
    log_deviation.1989: {fixed: 0.3257, <<: *table26}
    log_deviation.1990: {fixed: 0.0911, <<: *table26}
    log_deviation.1991: {fixed: -0.3583, <<: *table26}
    log_deviation.1992: {fixed: -0.5875, <<: *table26}
    log_deviation.1993: {fixed: -0.3204, <<: *table26}
    log_deviation.1994: {fixed: 0.1685, <<: *table26}
    log_deviation.1995: {fixed: -0.0008, <<: *table26}
    log_deviation.1996: {fixed: -0.1356, <<: *table26}
    log_deviation.1997: {fixed: -0.1337, <<: *table26}
    log_deviation.1998: {fixed: -0.3469, <<: *table26}
  recovery: {truth: published, cases: [simulated_ages, multinomial], replicates: 50}
  cases:
    published:
      title: Published estimates
      parameters:
        unfished_recruits.townsville: {fixed: 28159000, <<: *table26}
        unfished_recruits.mackay: {fixed: 5387000, <<: *table26}
        unfished_recruits.storm_cay: {fixed: 6920000, <<: *table26}
        unfished_recruits.swains: {fixed: 2979000, <<: *table26}
    m040:
      title: M = 0.4
      parameters:
        natural_mortality: {fixed: 0.4, <<: &table27 {basis: observed, source: "Leigh et al. (2006), Table 27"}}
        asymmetry: {fixed: 11.3174, <<: *table27}
        age50.townsville: {fixed: 7.1191, <<: *table27}
        age50.storm_cay: {fixed: 3.9450, <<: *table27}
        age05_to_50.townsville: {fixed: 3.7040, <<: *table27}
        age05_to_50.mackay: {fixed: 1.2259, <<: *table27}
        age05_to_50.storm_cay: {fixed: 2.0907, <<: *table27}
        age05_to_50.capricorn_bunker: {fixed: 0.3065, <<: *table27}
        shifted_age50: {fixed: 4.5554, <<: *table27}
        shifted_age05_to_50: {fixed: 1.5059, <<: *table27}
        unfished_recruits.capricorn_bunker: {fixed: 1420000, <<: *table27}
        log_deviation.1980: {fixed: -0.1873, <<: *table27}
        log_deviation.1981: {fixed: -0.2007, <<: *table27}
        log_deviation.1982: {fixed: -0.1873, <<: *table27}
        log_deviation.1983: {fixed: -0.2657, <<: *table27}
        log_deviation.1984: {fixed: -0.0969, <<: *table27}
        log_deviation.1985: {fixed: 0.1250, <<: *table27}
        log_deviation.1986: {fixed: 0.1660, <<: *table27}
        log_deviation.1987: {fixed: -0.3667, <<: *table27}
        log_deviation.1988: {fixed: -0.2586, <<: *table27}
        log_deviation.1989: {fixed: 0.3445, <<: *table27}
        log_deviation.1990: {fixed: 0.1227, <<: *table27}
        log_deviation.1991: {fixed: -0.2962, <<: *table27}
        log_deviation.1992: {fixed: -0.4785, <<: *table27}
        log_deviation.1993: {fixed: -0.2805, <<: *table27}
        log_deviation.1994: {fixed: 0.2037, <<: *table27}
        log_deviation.1995: {fixed: 0.0809, <<: *table27}
        log_deviation.1996: {fixed: -0.0511, <<: *table27}
        log_deviation.1997: {fixed: -0.1126, <<: *table27}
        log_deviation.1998: {fixed: -0.1301, <<: *table27}
    size_prior:                   # catch rates alone set no upper limit on the stock, so its posterior needs this
      title: Catch rates, with a prior on size
      parameters:
        unfished_recruits.townsville:
          prior: {median: 28159000, <<: *fourfold}
          source: &size_prior Centred on Table 26 of Leigh et al. (2006), with a 95% range of four times either way
        unfished_recruits.mackay: {prior: {median: 5387000, <<: *fourfold}, source: *size_prior}
        unfished_recruits.storm_cay: {prior: {median: 6920000, <<: *fourfold}, source: *size_prior}
        unfished_recruits.swains: {prior: {median: 2979000, <<: *fourfold}, source: *size_prior}
    catch_doubled:
      title: Early catch doubled
      catch_multiplier: {1981: 2, 1991: 1}
    catch_halved:
      title: Early catch halved
      catch_multiplier: {1981: 0.5, 1991: 1}
    all_recruitment:
      title: All recruitment estimated
      estimate: [unfished_recruits, log_deviation]
    simulated_ages:
      title: With simulated ages
      fit_ages: true
      estimate:
        [natural_mortality, age50.townsville, age50.storm_cay, age05_to_50, shifted_age50, shifted_age05_to_50,
         unfished_recruits, log_deviation]
    multinomial:
      like: simulated_ages
      title: Simulated ages, multinomial
      age_likelihood: multinomial
    simulated_ages_doubled:
      like: simulated_ages
      title: Simulated ages, early catch doubled
      catch_multiplier: {1981: 2, 1991: 1}
    simulated_ages_halved:
      like: simulated_ages
      title: Simulated ages, early catch halved
      catch_multiplier: {1981: 0.5, 1991: 1}
    no_catch_rates:
      like: simulated_ages
      title: Simulated ages, no catch rates
      fit_index: false
      estimate:                   # ages alone do not determine the size of Swains, or the spread in Capricorn-Bunker
        [natural_mortality, age50.townsville, age50.storm_cay, age05_to_50.townsville, age05_to_50.mackay,
         age05_to_50.storm_cay, shifted_age50, shifted_age05_to_50, unfished_recruits.capricorn_bunker, log_deviation]
      parameters:
        unfished_recruits.swains: {fixed: 2979000, <<: *table26}
      recruitment:
        sd_ratio: null
        sd: 0.35
        source: The standard error of the least precise deviation in Leigh et al. (2006), Table 26

ensemble:                         # not in the report
  model: age_structured
  cases: [base, m040, catch_halved]
  source: Equal weights, as an example

future_recruitment:
  bias_correction: false
  basis: observed
  source: Leigh et al. (2006), section 6.1.3, which has neither a bias correction nor autocorrelation

projections:
  model: age_structured
  other_cases: [published, m040]
  scenarios:
    bias_corrected: {title: "Fitted to catch rates, bias corrected", recruitment: {bias_correction: true}}
  catches_t: [900, 1200, 1500]
  share_years: 2003
  release: {released_before: 0.07, released_after: 0.16, mortality: 0.3, source: "Leigh et al. (2006), section 6.2.5"}

mse:                              # not in the report: the monitoring and the rules are examples
  model: age_structured
  case: published                 # catch rates alone put no upper limit on the stock, so their posterior hides all risk
  years: 30
  managed_together: {Townsville: [Mackay, Storm Cay, Swains, Capricorn-Bunker]}
  quota_t: 3000                   # twice the largest projected catch, so that the rules have work to do
  effort: {power_creep: 0.01}
  monitoring: {every_years: 3, days: 20, effective_fish_per_day: 10}
  catch_rates: {reference_year: 1995, reference_share: 0.7, sd: 0.15}
  cases:
    constant_900: {title: Constant 900 t, quota_t: 900}
    constant_1500: {title: "Constant 1,500 t", quota_t: 1500}
    constant_3000: {title: "Constant 3,000 t"}
    ramp: {title: "Ramp rule, up to 3,000 t", procedure: ramp}
    tier3: {title: "Tier 3 rule, up to 3,000 t", procedure: tier3}
    stepped: {title: "Stepped rule, up to 3,000 t", procedure: stepped}
    catch_rate: {title: "Catch-rate rule, up to 3,000 t", procedure: catch-rate}

diagnostics:
  cases: {surplus_production: size_prior, age_structured: size_prior}
