#include "support/special_functions.hpp"

#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/owens_t.hpp>
#include <numbers>

namespace stipple {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

double gamma_probability(double shape, double x) { return boost::math::gamma_p(shape, x, InDoubles{}); }

double gamma_quantile(double shape, double probability) {
  return boost::math::gamma_p_inv(shape, probability, InDoubles{});
}

double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, InDoubles());
}

double normal_disc_probability(double offset, double radius) {
  if (std::abs(radius - offset) > 9) return radius > offset ? 1 : 0;
  if (offset > 300) return std::erfc((offset - radius) / std::sqrt(2.0)) / 2;  // the circle is as good as straight
  const boost::math::non_central_chi_squared_distribution<double, InDoubles> law(2, offset * offset);
  return cdf(law, radius * radius);
}

double matern(double nu, double x) {
  if (x < 1e-12 || x > 600) return x > 600 ? 0 : 1;
  return 2 * std::pow(x / 2, nu) / std::tgamma(nu) * boost::math::cyl_bessel_k(nu, x, InDoubles{});
}

double owens_t(double h, double a) { return boost::math::owens_t(h, a, InDoubles{}); }

double student_tail(double t, double degrees_of_freedom) {
  return boost::math::ibeta(degrees_of_freedom / 2, 0.5, degrees_of_freedom / (degrees_of_freedom + t * t),
                            InDoubles{});
}

double student_critical(double tail, double degrees_of_freedom) {
  double rest = 0;
  const double share = boost::math::ibeta_inv(degrees_of_freedom / 2, 0.5, tail, &rest, InDoubles{});
  return std::sqrt(degrees_of_freedom * rest / share);
}

double fisher_tail(double f, double numerator_freedom, double denominator_freedom) {
  return boost::math::ibeta(denominator_freedom / 2, numerator_freedom / 2,
                            denominator_freedom / (denominator_freedom + numerator_freedom * f), InDoubles{});
}

}  // namespace stipple
