#include "significance/null.hpp"

#include "significance/mark_shuffles.hpp"

namespace stipple {

std::vector<char> Null::unmoved_curves(const std::function<bool(const TypeSet&)>& changes, bool reads_all) const {
  if (!summary_.is_all_pairs())
    return {types_.empty() || reads_all || std::ranges::any_of(summary_.type_sets(), changes) ? char{0} : char{1}};
  std::vector<char> moved;
  for (int type = 0; type < std::ssize(types_); ++type) moved.push_back(changes(type) ? 1 : 0);
  std::vector<char> unmoved;
  for (const char from : moved) {
    for (const char to : moved) unmoved.push_back(from + to == 0 ? 1 : 0);
  }
  return unmoved;
}

std::vector<char> Null::find_unmoved(const std::vector<std::size_t>& /*counts*/) const {
  const auto changes = [&](const TypeSet& set) {
    for (int type = 0; type < std::ssize(types_); ++type) {
      if (set.holds(type) && moves(type)) return true;
    }
    return false;
  };
  return unmoved_curves(changes, summary_.is_z_score);  // which is measured against all the points
}

Draw Null::with_marks(const Survey& observed, Draw drawn, const Stream& stream) const {
  const auto has_radius = [](const Point& point) { return point.radius > 0; };
  const bool has_marks = (observed.marks() != nullptr && observed.marks()->width > 0) ||
                         (summary_.sees_all && std::ranges::any_of(observed.pattern(), has_radius));
  if (summary_.uses_marks() || (summary_.sees_all && has_marks))
    lend_marks(summary_, observed.pattern(), drawn.pattern, stream);
  return drawn;
}

void Null::require_two_types(const NullContext& context) const {
  if (types_.size() >= 2) return;
  context.against.fail(context.against.text() + " needs two or more types.",
                       "Name the column of types under `data`, or use a multitype model.");
}

}  // namespace stipple
