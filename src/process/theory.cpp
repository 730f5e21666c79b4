#include "process/theory.hpp"

#include <numeric>

#include "geometry/pattern.hpp"
#include "support/numbers.hpp"

namespace stipple {
namespace {

template <class Value>
double mix(const Theory& theory, const TypeSet& types, Value value) {
  if (theory.intensity.size() == 1) return value(0);  // an unmarked model may be fitted to any of the data's types
  if (types.members().size() == 1) return value(types.members()[0]);
  double sum = 0;
  double chosen = types.is_any() ? 1 : 0;
  for (const int type : types.members()) chosen += theory.share(type);
  for (int i = 0; i < static_cast<int>(theory.intensity.size()); ++i) {
    if (theory.intensity[i] != 0 && types.holds(i)) sum += theory.share(i) * value(i);
  }
  return sum / chosen;
}

int one_or_any(const TypeSet& types) { return types.is_any() ? any_type : types.members()[0]; }

}  // namespace

double Theory::share(int type) const {
  return intensity[type] / std::accumulate(intensity.begin(), intensity.end(), 0.0);
}

double Theory::mixed_k(const TypeSet& from, const TypeSet& to, double r) const {
  if (!k) return undefined;
  return mix(*this, from, [&](int a) { return mix(*this, to, [&](int b) { return k(a, b, r); }); });
}

double Theory::mixed_pcf(const TypeSet& from, const TypeSet& to, double r) const {
  if (pcf) return mix(*this, from, [&](int a) { return mix(*this, to, [&](int b) { return pcf(a, b, r); }); });
  // A one-sided difference, since a distance of exactly r counts as within r.
  const double near = r * (1 - 1e-6);
  return r > 0 ? (mixed_k(from, to, r) - mixed_k(from, to, near)) / (pi * (r * r - near * near)) : undefined;
}

double Theory::mixed_j(const TypeSet& from, const TypeSet& to, double r) const {
  return j && to.members().size() <= 1 ? mix(*this, from, [&](int a) { return j(a, one_or_any(to), r); }) : undefined;
}

double Theory::empty(const TypeSet& to, double r) const {
  return log_empty && to.members().size() <= 1
             ? std::exp(log_empty(intensity.size() == 1 ? any_type : one_or_any(to), r))
             : undefined;
}

Theory poisson_theory(std::vector<double> intensity) {
  Theory theory;
  theory.is_poisson = true;
  theory.k = [](int, int, double r) { return pi * r * r; };
  theory.pcf = [](int, int, double) { return 1.0; };
  theory.j = theory.pcf;
  theory.log_empty = [intensity](int type, double r) {
    return -pi * r * r *
           (type == any_type ? std::accumulate(intensity.begin(), intensity.end(), 0.0) : intensity[type]);
  };
  theory.intensity = std::move(intensity);
  return theory;
}

}  // namespace stipple
