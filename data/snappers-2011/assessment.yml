format: 1
title: Tropical snappers, northern Australia
subtitle: The monitoring design of O'Neill et al. (2011), recomputed from its printed variances and costs
chapters: [monitoring]

monitoring:
  catch_rates:
    qld_erythropterus:
      {title: "L. erythropterus, Qld trawl", residual_variance: 1.232, zero_share: 0.09,
       <<: &qld {days_per_record: 1, basis: observed, source: "O'Neill et al. (2011), Table 17 and section 6.3"}}
    qld_malabaricus:
      {title: "L. malabaricus, Qld trawl", residual_variance: 1.082, zero_share: 0.146, <<: *qld}
    qld_sebae:
      {title: "L. sebae, Qld trawl", residual_variance: 0.535, zero_share: 0.677, <<: *qld}
    qld_johnii:
      {title: "L. johnii, Qld trawl", residual_variance: 1.552, zero_share: 0.835, <<: *qld}
    qld_argentimaculatus:
      {title: "L. argentimaculatus, Qld trawl", residual_variance: 1.601, zero_share: 0.533, <<: *qld}
    nt_erythropterus:
      {title: "L. erythropterus, NT trawl", residual_variance: 1.256, zero_share: 0.12,
       <<: &nt {days_per_record: 0.25, basis: observed, source: "O'Neill et al. (2011), Table 19 and section 6.3"}}
    nt_malabaricus:
      {title: "L. malabaricus, NT trawl", residual_variance: 0.583, zero_share: 0.014, <<: *nt}
    nt_sebae:
      {title: "L. sebae, NT trawl", residual_variance: 0.341, zero_share: 0.281, <<: *nt}
    nt_johnii:
      {title: "L. johnii, NT trawl", residual_variance: 1.017, zero_share: 0.855, <<: *nt}
    nt_argentimaculatus:
      {title: "L. argentimaculatus, NT trawl", residual_variance: 1.075, zero_share: 0.786, <<: *nt}
    nt_multidens:
      {title: "P. multidens, NT trawl", residual_variance: 0.432, zero_share: 0.183, <<: *nt}
  ages:
    erythropterus:
      {title: "L. erythropterus, Qld", share_old: 0.58, effective_fish_per_day: 10.5,
       <<: &ages {basis: assumed, source: "O'Neill et al. (2011), Table 8, with Table 12's effective sizes for whole age samples"}}
    malabaricus:
      {title: "L. malabaricus, Qld", share_old: 0.33, effective_fish_per_day: 2.1, <<: *ages}
    argentimaculatus:
      {title: "L. argentimaculatus, Qld", share_old: 0.59, effective_fish_per_day: 31.2, <<: *ages}
    multidens:
      {title: "P. multidens, Kimberley", share_old: 0.47, effective_fish_per_day: 10.2, <<: *ages}
    sebae:
      {title: "L. sebae, Kimberley", share_old: 0.52, effective_fish_per_day: 13.6, <<: *ages}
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
