#include "significance/null_registry.hpp"

namespace stipple {
namespace {

/// Whether some part of the summary reads the places of two different sets of types, or of all the points together.
bool relates_sets(const Summary& summary) {
  return std::ranges::any_of(summary.ingredients, [](const Ingredient& part) {
    return !part.reads.empty() && (part.reads.front() != part.reads.back() || part.reads.front().members().size() != 1);
  });
}

class TorusShift final : public Null {
 public:
  explicit TorusShift(const NullContext& context) : Null(context), against_(context.against), leaders_(find_leaders()) {
    require_two_types(context);
  }

  void check(const Site& site, const Pattern* /*data*/) const override {
    if (site.window().polygon() != nullptr)
      against_.fail("torus_shift needs a rectangular window.",
                    "Use `random_labelling`, or a rectangle inside the polygon.");
  }

  Sampler sampler(const Trial& trial) const override {
    return [this, &observed = trial.observed.pattern(),
            torus = Window(trial.observed.window().box(), true)](const Stream& stream) {
      Random random = stream.open();
      std::vector<Vertex> shifts(types_.size());
      for (std::size_t type = 1; type < shifts.size(); ++type) {
        shifts[type].x = random.uniform() * torus.period().x;
        shifts[type].y = random.uniform() * torus.period().y;
      }
      Draw drawn{observed};
      for (Point& point : drawn.pattern) {
        const Vertex shift = shifts[leaders_[point.type]];
        point = torus.wrap({point.x + shift.x, point.y + shift.y, point.radius, point.type, point.row});
      }
      return drawn;
    };
  }

  std::vector<char> find_unmoved(const std::vector<std::size_t>& counts) const override {
    if (summary_.is_all_pairs()) {
      std::vector<char> unmoved(summary_.curve_count());
      for (std::size_t type = 0; type < types_.size(); ++type) unmoved[type * types_.size() + type] = 1;
      return unmoved;
    }
    const auto is_present = [&](const TypeSet& set) {
      return std::ranges::any_of(set.members(), [&](int type) { return counts[type] > 0; });
    };
    return {std::ranges::count_if(shifted_sets(), is_present) < 2 || !relates_sets(summary_) ? char{1} : char{0}};
  }

  std::vector<TypeSet> shifted_sets() const override {
    const std::vector<TypeSet> read = summary_.type_sets();
    std::map<int, TypeSet> by_leader;
    for (int type = 0; type < std::ssize(types_); ++type) {
      if (std::ranges::none_of(read, [&](const TypeSet& set) { return set.holds(type); })) continue;
      TypeSet& own = by_leader.try_emplace(leaders_[type], type).first->second;
      own = own.with(type);
    }
    std::vector<TypeSet> sets;
    sets.reserve(by_leader.size());
    for (const auto& [leader, types] : by_leader) sets.push_back(types);
    return sets;
  }

  std::string correction() const override {
    return std::ranges::any_of(shifted_sets(), [](const TypeSet& types) { return types.members().size() > 1; })
               ? "`torus_shift` moved apart types that the summary counts as one"
               : "";
  }

 private:
  std::vector<int> find_leaders() const {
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

  Setting against_;
  std::vector<int> leaders_;  // by type, the first of those that move with it
};

}  // namespace

NullEntry torus_shift_null() {
  return {.description = {"torus_shift",
                          "each type shifted at random round the rectangle; the types of a list move together",
                          {}},
          .read = make_null<TorusShift>,
          .reserves_name = true};
}

}  // namespace stipple
