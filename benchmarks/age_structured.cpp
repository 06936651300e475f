// The age-structured model of lib/models, with its cumulative age likelihood, as a TMB template.
// Arrays are by age, then region. Years count from the first of the warm-up, and indices from zero.
#include <TMB.hpp>

template <class Type>
Type richards(Type age, Type age50, Type spread, double asymmetry) {
  double z05 = log(0.05) / asymmetry - log(-expm1(log(0.05) / asymmetry));
  double z50 = log(0.5) / asymmetry - log(-expm1(log(0.5) / asymmetry));
  return exp(-asymmetry * logspace_add(Type(0), -(z50 + (age - age50) * ((z50 - z05) / spread))));
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(catch_t);
  DATA_MATRIX(weight_t);
  DATA_MATRIX(eggs);
  DATA_MATRIX(legal);
  DATA_IVECTOR(deviation_year);
  DATA_IMATRIX(closed);  // by ground and year; the first ground is the open one
  DATA_IMATRIX(index_at);  // year, region
  DATA_VECTOR(log_index);
  DATA_IMATRIX(sample_at);
  DATA_MATRIX(sample_grounds);  // each ground's weight in each sample
  DATA_MATRIX(observed_cdf);
  DATA_VECTOR(fish);
  DATA_SCALAR(degrees);
  DATA_SCALAR(asymmetry);
  DATA_SCALAR(replacement);
  DATA_SCALAR(sd_ratio);
  DATA_INTEGER(shift_year);
  DATA_INTEGER(shift_region);
  PARAMETER_VECTOR(unfished_recruits);  // all but the deviations are logarithms
  PARAMETER_VECTOR(age50);
  PARAMETER_VECTOR(age05_to_50);
  PARAMETER(natural_mortality);
  PARAMETER(shifted_age50);
  PARAMETER(shifted_age05_to_50);
  PARAMETER_VECTOR(log_deviation);

  int years = catch_t.rows(), ages = weight_t.rows(), regions = weight_t.cols(), grounds = closed.rows();
  double gamma = asDouble(asymmetry);
  Type survival = exp(-exp(natural_mortality)), compensation = replacement / (1 - survival), total = 0;
  vector<Type> strength(years), shifted(ages);
  strength.fill(1);
  for (int i = 0; i < deviation_year.size(); i++) strength(deviation_year(i)) = exp(log_deviation(i));
  for (int a = 0; a < ages; a++) shifted(a) = richards(Type(a), exp(shifted_age50), exp(shifted_age05_to_50), gamma);

  matrix<Type> halfway_t(years, regions), expected(fish.size(), ages);
  for (int g = 0; g < regions; g++) {
    Type recruits0 = exp(unfished_recruits(g)), eggs0 = 0;
    vector<Type> usual(ages), sampled(ages), exploitable(ages), lost(ages), fished(ages);
    matrix<Type> numbers(grounds, ages);
    for (int a = 0; a < ages; a++) {
      usual(a) = richards(Type(a), exp(age50(g)), exp(age05_to_50(g)), gamma);
      numbers(0, a) = a ? numbers(0, a - 1) * survival : recruits0;
    }
    numbers(0, ages - 1) /= 1 - survival;
    for (int a = 0; a < ages; a++) {
      eggs0 += numbers(0, a) * eggs(a, g);
      for (int h = 1; h < grounds; h++) numbers(h, a) = numbers(0, a);
    }
    for (int y = 0; y < years; y++) {
      int since = g == shift_region ? y - shift_year : -1;
      for (int a = 0; a < ages && (y == 0 || since >= 0); a++) {
        sampled(a) = usual(a);
        if (since >= 0 && a >= since)
          sampled(a) = 1 - (1 - shifted(a - since)) * (1 - usual(a) + 1e-12) / (1 - usual(a - since) + 1e-12);
        exploitable(a) = sampled(a) * legal(a, g) * weight_t(a, g);
        lost(a) = sampled(a) * legal(a, g) * survival;
      }
      Type biomass = 0, spawn = 0;
      for (int a = 0; a < ages; a++) {
        biomass += numbers(0, a) * exploitable(a);
        spawn += numbers(0, a) * eggs(a, g);
      }
      Type wanted = catch_t(y, g) / biomass, rate = CppAD::CondExpLt(wanted, Type(0.95), wanted, Type(0.95));
      Type excess = log(wanted / rate);
      total += 100 * excess * excess;
      halfway_t(y, g) = biomass * (1 - rate / 2);
      for (int s = 0; s < fish.size(); s++) {
        if (sample_at(s, 0) != y || sample_at(s, 1) != g) continue;
        for (int a = 0; a < ages; a++) {
          Type present = 0;
          for (int h = 0; h < grounds; h++)
            if (asDouble(sample_grounds(s, h)) > 0) present += sample_grounds(s, h) * numbers(h, a);
          expected(s, a) = present * sampled(a) * weight_t(a, g) + (a ? expected(s, a - 1) : Type(0));
        }
      }
      if (y + 1 == years) break;
      spawn /= eggs0;
      Type recruits = recruits0 * compensation * spawn / (1 + (compensation - 1) * spawn) * strength(y + 1);
      for (int a = 0; a < ages; a++) fished(a) = survival - lost(a) * rate;
      // TMB's tape optimiser merges grounds whose closures have so far been the same, and drops unused ones.
      for (int h = 0; h < grounds; h++) {
        for (int a = 0; a < ages; a++) numbers(h, a) *= closed(h, y) ? survival : fished(a);
        numbers(h, ages - 1) += numbers(h, ages - 2);
        for (int a = ages - 2; a > 0; a--) numbers(h, a) = numbers(h, a - 1);
        numbers(h, 0) = recruits;
      }
    }
  }

  vector<Type> ratio(log_index.size()), log_q(regions), seen(regions);
  log_q.setZero();
  seen.setZero();
  for (int i = 0; i < ratio.size(); i++) {
    ratio(i) = log_index(i) - log(halfway_t(index_at(i, 0), index_at(i, 1)));
    log_q(index_at(i, 1)) += ratio(i);
    seen(index_at(i, 1)) += 1;
  }
  Type squares = (log_deviation * log_deviation).sum() / (sd_ratio * sd_ratio);
  for (int i = 0; i < ratio.size(); i++) {
    Type residual = ratio(i) - log_q(index_at(i, 1)) / seen(index_at(i, 1));
    squares += residual * residual;
  }
  double count = ratio.size() + log_deviation.size();
  total += count * (log(2 * M_PI * squares / count) + 1) / 2 + double(log_deviation.size()) * log(sd_ratio);

  Type age_squares = 0;
  for (int s = 0; s < fish.size(); s++) {
    Type own = 0;
    for (int a = 0; a < ages - 1; a++) {
      Type miss = observed_cdf(s, a) - expected(s, a) / expected(s, ages - 1);
      own += miss * miss;
    }
    age_squares += fish(s) * own;
  }
  return total + degrees * (log(age_squares / degrees) + 1) / 2;
}
