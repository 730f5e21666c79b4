#include "support/special_functions.hpp"

#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace stipple {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

double gamma_probability(double shape, double x) { return boost::math::gamma_p(shape, x, InDoubles{}); }

double gamma_quantile(double shape, double probability) {
  return boost::math::gamma_p_inv(shape, probability, InDoubles{});
}

double normal_disc_probability(double offset, double radius) {
  if (std::abs(radius - offset) > 9) return radius > offset ? 1 : 0;
  if (offset > 300) return std::erfc((offset - radius) / std::sqrt(2.0)) / 2;  // the circle is as good as straight
  const boost::math::non_central_chi_squared_distribution<double, InDoubles> law(2, offset * offset);
  return cdf(law, radius * radius);
}

double student_tail(double t, double degrees_of_freedom) {
  return boost::math::ibeta(degrees_of_freedom / 2, 0.5, degrees_of_freedom / (degrees_of_freedom + t * t),
                            InDoubles{});
}

}  // namespace stipple
