// Which types a test's null moves, and so which of its curves can be tested.
#include "significance/monte_carlo.hpp"

namespace stipple {
namespace {

/// Whether some part of the summary reads the places of two different sets of types, or of all the points together.
bool relates_sets(const Summary& summary) {
  return std::ranges::any_of(summary.ingredients, [](const Ingredient& part) {
    return !part.reads.empty() && (part.reads.front() != part.reads.back() || part.reads.front().members().size() != 1);
  });
}

}  // namespace

std::vector<int> MonteCarloTest::find_shift_leaders() const {
  const std::vector<TypeSet> sets = summary_.type_sets();
  // A summary of all the points asks whether every type is independent of every other.
  const bool names_types = !summary_.is_all_pairs() && !std::ranges::all_of(sets, &TypeSet::is_any);
  std::vector<int> leaders;
  for (int type = 0; type < std::ssize(types_); ++type) {
    const auto counts_alike = [&](int other) {
      return std::ranges::all_of(sets, [&](const TypeSet& set) { return set.holds(type) == set.holds(other); });
    };
    const auto leader = names_types ? std::ranges::find_if(leaders, counts_alike) : leaders.end();
    leaders.push_back(leader != leaders.end() ? *leader : type);
  }
  return leaders;
}

std::vector<TypeSet> MonteCarloTest::shifted_sets() const {
  if (null_ != Null::torus_shift) return {};
  const std::vector<TypeSet> read = summary_.type_sets();
  std::map<int, TypeSet> by_leader;
  for (int type = 0; type < std::ssize(types_); ++type) {
    if (std::ranges::none_of(read, [&](const TypeSet& set) { return set.holds(type); })) continue;
    TypeSet& own = by_leader.try_emplace(shift_leaders_[type], type).first->second;
    own = own.with(type);
  }
  std::vector<TypeSet> sets;
  sets.reserve(by_leader.size());
  for (const auto& [leader, types] : by_leader) sets.push_back(types);
  return sets;
}

std::vector<char> MonteCarloTest::find_unmoved(const std::vector<std::size_t>& counts) const {
  std::vector<int> moved;  // the types that are drawn anew, or exchanged
  const bool relabels = null_ == Null::random_labelling && !shuffles_marks();
  for (int type = 0; type < std::ssize(types_); ++type) {
    const auto is_given = [&](int given) { return simulation_.model.types[given] == types_[type]; };
    if (relabels ? within_.holds(type) && counts[type] > 0
                 : (!estimator_ || estimator_->fitted_types().holds(type)) &&
                       std::ranges::none_of(simulation_.given_types, is_given))
      moved.push_back(type);
  }
  const auto changes = [&](const TypeSet& set) {
    const auto held = std::ranges::count_if(moved, [&](int type) { return set.holds(type); });
    return held > 0 && (!relabels || held < std::ssize(moved));
  };
  std::vector<char> unmoved;
  if (summary_.is_all_pairs()) {
    std::vector<char> moves;
    for (int type = 0; type < std::ssize(types_); ++type) moves.push_back(changes(type) ? 1 : 0);
    for (std::size_t from = 0; from < moves.size(); ++from) {
      for (std::size_t to = 0; to < moves.size(); ++to)
        unmoved.push_back(moves[from] + moves[to] == 0 || (null_ == Null::torus_shift && from == to) ? 1 : 0);
    }
    return unmoved;
  }
  if (types_.empty()) return {0};
  if (null_ == Null::torus_shift) {
    const auto is_present = [&](const TypeSet& set) {
      return std::ranges::any_of(set.members(), [&](int type) { return counts[type] > 0; });
    };
    return {std::ranges::count_if(shifted_sets(), is_present) < 2 || !relates_sets(summary_) ? char{1} : char{0}};
  }
  // A z-score is measured against all the points, and a fitted intensity may rest on any of them.
  const bool reads_all =
      (summary_.is_z_score && !relabels) ||
      (summary_.intensity() != nullptr && summary_.intensity()->source && relabels && moved.size() > 1);
  return {reads_all || std::ranges::any_of(summary_.type_sets(), changes) ? char{0} : char{1}};
}

}  // namespace stipple
