#pragma once

#include "store/results.hpp"

namespace stipple {

/// The dimensions of an analysis that stores a summary's curves. It has one curve, or one for each type or pair.
struct CurveAxes {
  explicit CurveAxes(const h5::Node& group);

  bool has_pairs() const { return !types.empty() && !is_by_type; }
  bool has_several() const { return !types.empty(); }
  std::size_t curves() const { return has_pairs() ? types.size() * types.size() : is_by_type ? types.size() : 1; }
  /// `from` and `to`, or `type`, or nothing; and a curve's values of those.
  Names keys() const { return has_pairs() ? Names{"from", "to"} : is_by_type ? Names{"type"} : Names{}; }
  Names names_of(std::size_t curve) const {
    return has_pairs() ? Names{from(curve), to(curve)} : is_by_type ? Names{types[curve]} : Names{};
  }
  const std::string& from(std::size_t curve) const { return types[curve / types.size()]; }
  const std::string& to(std::size_t curve) const { return types[curve % types.size()]; }
  /// "Tc to beta", or "Tc"; empty for a lone curve.
  std::string pair_name(std::size_t curve) const;
  /// The summary's label, with this pair's types in it.
  std::string label_of(std::size_t curve) const;
  /// "r = 20", or "median".
  std::string heading(std::size_t i) const;
  /// One of the curves that lie end to end.
  std::vector<double> slice(const std::vector<double>& values, std::size_t curve) const;
  /// The first few of the curves in this order, leaving out b to a if a to b is among them. If any of
  /// its curves are `chosen`, it gives those.
  std::vector<std::size_t> leading(const std::vector<std::size_t>& order) const;
  /// The curve that a text such as "Tc,tumour" names.
  std::optional<std::size_t> find(const std::string& names) const;

  std::string label;
  std::string axis;
  Names types;
  bool is_by_type = false;
  Names bands;
  Names chosen;  ///< As find() takes them.
  Names statistics;
  std::vector<double> r;   ///< 0, 1, ... for statistics.
  std::size_t offset = 0;  ///< Of those r among the stored ones, if they are only a part.
};

/// A scenario's names in `from_types` or `to_types`; none for any type.
Names chosen_types(const h5::Node& group, const char* dataset, std::size_t scenario);

/// The indices in the order of falling strengths, of which later ones break ties. Those whose first is NaN come last.
std::vector<std::size_t> strongest_first(const std::vector<std::array<double, 2>>& strengths);

}  // namespace stipple
