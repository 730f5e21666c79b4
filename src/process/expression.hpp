#pragma once

#include <memory>
#include <span>

#include "support/setting.hpp"

namespace stipple {

/// A user's formula in some variables and constants. One thread uses it at a time; a copy is another's.
class Expression {
 public:
  using Constants = std::map<std::string, double>;

  /// A variable's name may be like gamma[A,B]. Throws InputError, with the setting's place.
  Expression(const Setting& formula, Names variables, Constants constants);
  Expression(const Expression& other);
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  /// The variables and constants that it mentions.
  const Names& mentioned() const { return mentioned_; }
  /// With these values for its variables.
  double operator()(std::span<const double> values);
  double operator()(std::initializer_list<double> values) { return (*this)(std::span(values)); }

 private:
  struct Parser;

  std::string text_;
  Names variables_;
  Constants constants_;
  Names mentioned_;
  std::unique_ptr<Parser> parser_;  // made when it is first needed
};

}  // namespace stipple
