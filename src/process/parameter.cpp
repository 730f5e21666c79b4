#include "process/parameter.hpp"

#include <algorithm>
#include <cmath>

namespace stipple {

Parameter Parameter::factor(std::string name, double value) {
  return {.name = std::move(name), .value = value, .role = Role::factor, .search = [](const Magnitudes&) {
            return SearchRange{0, 4, false};
          }};
}

Parameter Parameter::extent(std::string name, double value) {
  return {.name = std::move(name), .value = value, .role = Role::extent, .search = [](const Magnitudes& of) {
            return SearchRange{of.longest / 1000, 10 * of.longest};
          }};
}

double Parameter::natural() const {
  if (!logarithmic) return value;
  return std::isnan(log_value) ? std::max(std::log(value), forbidden) : log_value;
}

void Parameter::set_natural(double theta) {
  value = logarithmic ? std::exp(theta) : theta;
  log_value = logarithmic && std::abs(theta) > 690 && !is_forbidden(theta) ? theta : undefined;
}

std::size_t place_of_role(std::span<const Parameter> parameters, Parameter::Role role) {
  return std::ranges::find(parameters, role, &Parameter::role) - parameters.begin();
}

}  // namespace stipple
