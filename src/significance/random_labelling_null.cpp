#include <fmt/format.h>

#include "significance/mark_shuffles.hpp"
#include "significance/null_registry.hpp"
#include "support/progress.hpp"
#include "survey/query_keys.hpp"
#include "survey/relabelling.hpp"

namespace stipple {
namespace {

using Pools = std::vector<std::vector<std::uint32_t>>;

/// The points of these types, by stratum.
Pools points_of(Survey& survey, const TypeSet& types, const Strata& strata) {
  const Pattern& pattern = survey.pattern();
  std::vector<std::uint32_t> points;
  for (std::uint32_t i = 0; i < pattern.size(); ++i) {
    if (types.holds(pattern[i].type)) points.push_back(i);
  }
  return strata.split(survey, points);
}

/// Shuffles the types that `type_of` refers to, within each pool.
template <class TypeOf>
void shuffle_types(const Pools& pools, Random random, TypeOf type_of) {
  for (const std::vector<std::uint32_t>& points : pools) {
    for (std::size_t left = points.size(); left > 1; --left)
      std::swap(type_of(points[left - 1]), type_of(points[random.below(left)]));
  }
}

class ShuffledTypes final : public Null {
 public:
  explicit ShuffledTypes(const NullContext& context) : Null(context) {
    require_two_types(context);
    if (const Setting* within = context.block.find("within")) read_within(*within);
  }

  Sampler sampler(const Trial& trial) const override {
    const Pattern& observed = trial.observed.pattern();
    return [&observed, points = points_of(trial.observed, within_, strata_)](const Stream& stream) {
      Draw drawn{observed};
      shuffle_types(points, stream.open(), [&](std::size_t i) -> int& { return drawn.pattern[i].type; });
      return drawn;
    };
  }

  /// A Relabelling needs no new search, and rounds its weights.
  bool rounds_curves() const override {
    return summary_.is_all_pairs() &&
           std::ranges::none_of(summary_.queries, [](const Query& query) { return bool(query.intensity); });
  }
  bool give_curves(Survey& observed, const Stream& stream, std::size_t first, std::size_t count,
                   const CurveSink& take) const override {
    if (!rounds_curves()) return false;
    const std::size_t lead = first == 0 ? 1 : 0;
    const Relabelling relabelling = [&] {
      const Stage stage(0, 1 / static_cast<double>(count + 1));
      return Relabelling(summary_, observed);
    }();
    const std::vector<Label> original = relabelling.observed_types();
    const Pools points = points_of(observed, within_, strata_);
    const std::size_t batch = relabelling.batch_size();
    observed.cores().for_each((lead + count + batch - 1) / batch, [&](std::size_t number) {
      const std::size_t start = number * batch;
      std::vector<std::vector<Label>> labellings(std::min(batch, lead + count - start), original);
      for (std::size_t row = std::max(start, lead); row < start + labellings.size(); ++row) {
        shuffle_types(points, stream.branch("simulation", first + row - lead).open(),
                      [&types = labellings[row - start]](std::size_t i) -> Label& { return types[i]; });
      }
      const std::vector<Curve> curves = relabelling.curves(labellings);
      for (std::size_t k = 0; k < curves.size(); ++k) take(start + k, curves[k]);
    });
    return true;
  }

  std::vector<char> find_unmoved(const std::vector<std::size_t>& counts) const override {
    std::vector<int> exchanged;
    for (int type = 0; type < std::ssize(types_); ++type) {
      if (within_.holds(type) && counts[type] > 0) exchanged.push_back(type);
    }
    const auto changes = [&](const TypeSet& set) {
      const auto held = std::ranges::count_if(exchanged, [&](int type) { return set.holds(type); });
      return held > 0 && held < std::ssize(exchanged);
    };
    // A fitted intensity may rest on any of the types.
    return unmoved_curves(changes,
                          summary_.intensity() != nullptr && summary_.intensity()->source && exchanged.size() > 1);
  }
  bool keeps_locations() const override { return true; }

 private:
  void read_within(const Setting& within) {
    within_ = read_types(&within, types_);
    if (within_.members().size() < 2)
      within.fail("`within` needs two or more types, which exchange their labels.", "Write it like [Tc, Th, B].");
    const auto is_moved = [&](const auto& need) {
      const auto holds = [&](int type) { return need.first.holds(type); };
      return std::ranges::any_of(within_.members(), holds) && !std::ranges::all_of(within_.members(), holds);
    };
    if (!summary_.is_all_pairs() && !summary_.needs.empty() && std::ranges::none_of(summary_.needs, is_moved))
      within.fail(fmt::format("exchanging these types leaves {} as it is.", summary_.label),
                  "List one of its types, and one that could take its place.");
  }

  TypeSet within_ = any_type;
};

/// For a summary that sees all of a pattern: a point's type, marks and radius move together.
class ShuffledLabels final : public Null {
 public:
  explicit ShuffledLabels(const NullContext& context) : Null(context) {
    if (!context.has_marks) require_two_types(context);
    within_ = read_types(context.block.find("within"), types_);
    if (within_.members().size() == 1 && !context.has_marks)
      context.block.at("within").fail("`within` needs two or more types, which exchange their labels.",
                                      "Write it like [Tc, Th, B].");
  }

  Sampler sampler(const Trial& trial) const override {
    const Pattern& observed = trial.observed.pattern();
    return [&observed, points = points_of(trial.observed, within_, strata_)](const Stream& stream) {
      Draw drawn{observed};
      shuffle_types(points, stream.open(), [&](std::size_t i) -> Point& { return drawn.pattern[i]; });
      for (std::size_t i = 0; i < observed.size(); ++i) {
        drawn.pattern[i].x = observed[i].x;
        drawn.pattern[i].y = observed[i].y;
      }
      return drawn;
    };
  }
  bool keeps_locations() const override { return true; }

 private:
  TypeSet within_;
};

class ShuffledMarks final : public Null {
 public:
  explicit ShuffledMarks(const NullContext& context) : Null(context) {
    if (const Setting* within = context.block.find("within"))
      within->fail("this test shuffles the marks, and not the types.", "Choose its points with `from` and `to`.");
  }

  Sampler sampler(const Trial& /*trial*/) const override { return nullptr; }
  bool give_curves(Survey& observed, const Stream& stream, std::size_t first, std::size_t count,
                   const CurveSink& take) const override {
    shuffle_marks(summary_, strata_, observed, stream, first, count, take);
    return true;
  }
  std::size_t least_chunk() const override { return 256; }
  bool keeps_locations() const override { return true; }
};

}  // namespace

NullEntry random_labelling_null() {
  return {.description =
              {"random_labelling",
               "the observed locations with their types shuffled; for a summary of marks, with the marks shuffled",
               {{"within", "only the points of these types exchange them"}, strata_key}},
          .read =
              [](const NullContext& context) {
                if (context.summary.sees_all) return make_null<ShuffledLabels>(context);
                return context.summary.uses_marks() ? make_null<ShuffledMarks>(context)
                                                    : make_null<ShuffledTypes>(context);
              },
          .reserves_name = true};
}

}  // namespace stipple
