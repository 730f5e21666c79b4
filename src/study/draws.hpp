#pragma once

#include <functional>

#include "support/random.hpp"
#include "support/setting.hpp"

namespace stipple {

/// What a $variable of `draw` stands for, whatever value it has for the moment.
struct DrawnVariable final : StandIn {
  explicit DrawnVariable(const std::string& name) : StandIn("$" + name, "$" + name), name(name) {}

  std::string name;
};

/// The variables under `draw`, with their laws. A set of their values is a mapping by name.
class Draws {
 public:
  Draws() = default;
  explicit Draws(const Setting& block);

  bool empty() const { return variables_.empty(); }
  Names names() const;
  /// Each variable has a stream of its own, so their order means nothing.
  Setting values(const Stream& replicate) const;
  /// Each law's median.
  Setting typical() const;
  /// Values to try before any work: the ends of each law with the others at their medians, and then ends together.
  std::vector<Setting> extremes() const;

  static const std::vector<Description>& descriptions();

 private:
  struct Variable {
    std::string name;
    std::function<Setting(double share)> quantile;
    std::vector<Setting> tried;
    bool is_choice = false;
  };

  static Variable read(const Setting& law);

  std::vector<Variable> variables_;
};

/// The settings with these values for their drawn variables.
Setting with_values(Setting settings, const Setting& values);

}  // namespace stipple
