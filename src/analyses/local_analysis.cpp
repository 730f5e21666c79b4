// The kind `local`: values for each point.
#include <fmt/format.h>

#include "analyses/kinds.hpp"
#include "support/limits.hpp"
#include "support/progress.hpp"
#include "survey/point_values.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

struct LocalEntry {
  Description description;
  std::function<std::vector<double>(Survey&, const Query&, PointRun)> compute;
  int length_power;
};

const std::vector<LocalEntry>& local_registry() {
  const Key r{"r", "one distance"};
  const Key each{"to", "a type, or a list of types that count as one; by default there is a value for each type"};
  const Key room{"max_points",
                 "the room for a simulated pattern whose count is random; by default well above its mean"};
  static const std::vector<LocalEntry> registry{
      {{"L",
        "the L function of a point's own neighbours, at one distance",
        {r,
         to_key,
         {"pairs", "`all` gives a value for each type, in place of `to`"},
         {"correction", "isotropic (the default), translation or none"},
         room}},
       local_l_of_points,
       1},
      {{"neighbours", "the number of other points within r", {r, each, room}}, neighbours_of_points, 0},
      {{"nearest_distance", "the distance to the nearest other point", {each, room}}, nearest_to_points, 1}};
  return registry;
}

void remark_on_points(const Fields& record, Gathered& gathered) {
  const auto gap = record.get<Gap>("gap");
  if (gap == Gap::too_few_points) ++gathered.remarks["some values are NaN because a type has no other point"];
  if (gap == Gap::no_room)
    ++gathered.remarks["no values were kept because the points are more than `max_points`; raise it, with `--redo`"];
}

/// The length of the datasets along `point`.
std::size_t room_for_points(const Setting& block, const AnalysisContext& context) {
  const Setting* const given = block.find("max_points");
  const Simulation* const simulation = context.source.simulation();
  if (given != nullptr && simulation == nullptr)
    given->fail("observed patterns always have room.", "Remove `max_points`.");
  if (given != nullptr) return given->count(1, limits::points);
  if (simulation == nullptr) return std::max<std::size_t>(context.patterns.most_points, 1);
  const double nominal = context.source.usual_count(0);
  return static_cast<std::size_t>(simulation->counts.empty() ? 3 * nominal + 100 : std::max(nominal, 1.0));
}

Dimension::Ragged usual_rows(const PatternSource& source, std::size_t room) {
  std::vector<double> counts;
  Moments moments;
  for (std::size_t i = 0; i < source.site_count(); ++i)
    moments.add(counts.emplace_back(std::min(source.usual_count(i), static_cast<double>(room))));
  return {"count", moments.mean(), quantile(counts, 0.5)};
}

class LocalAnalysis final : public Analysis {
 public:
  LocalAnalysis(Setting block, const AnalysisContext& context)
      : entry_(look_up(local_registry(), block.at("local"))), types_(context.patterns.types) {
    block.allow(entry_.description.key_names({"local"}));
    room_ = room_for_points(block, context);
    rows_ = usual_rows(context.source, room_);
    const std::string& own = entry_.description.name;
    label_ = own == "L" ? "local L" : own == "neighbours" ? own : "nearest distance";
    if (own != "nearest_distance") {
      const Setting& r = block.at("r");
      if (r.is_mapping() || r.one_or_many().size() != 1)
        r.fail("values for each point take one `r`.", "Give each distance an analysis of its own, or sweep it.");
      label_ += fmt::format(" {} {:g}", own == "L" ? "at" : "within", r.one_or_many()[0].positive());
    }
    if (own != "L" && !block.has("to") && !types_.empty()) block.set("pairs", Setting::of("all"));
    query_ = read_query(block, context.patterns, {"isotropic", "translation", "none"}, 2);
    targets_ = query_.is_all_pairs() ? types_ : Names{query_.to.is_any() ? "all" : spell_types(query_.to, types_)};
    if (room_ * (targets_.size() + 3) > limits::point_values)
      block.fail(fmt::format("`{}` has {} values for each of {} points, which is above the limit of {} for a pattern.",
                             excerpt(block.key), targets_.size() + 3, room_, limits::point_values),
                 "Choose types with `to`.");
  }

  Schema schema() const override {
    using enum Column::Type;
    return {.dimensions = {{.name = "point", .size = room_, .ragged = rows_},
                           {"own_type", std::max<std::size_t>(types_.size(), 1)},
                           Dimension::scaled("to", targets_, "types", "Give each `to` an analysis of its own.")},
            .columns = {{"value", {"point", "to"}},
                        {"x", {"point"}},
                        {"y", {"point"}},
                        {"type", {"point"}, integer},
                        {"count", {}, integer},
                        {"gap", {}, integer}},
            .gathered = {{"type_names", {"own_type"}, text}},
            .attributes = {{"label", label_, entry_.description.name}, {"length_power", entry_.length_power}},
            .format = 2};
  }

  void compute(const Work& work, Draft& record) const override {
    const Pattern& all = work.survey.pattern();
    const std::span<const Point> points(all.data(), all.size() <= room_ ? all.size() : 0);
    const bool is_long = layout.size_with(points.size()) > RecordTail::least_size;
    if (is_long) record.tail = std::make_shared<RecordTail>(work.scratch);
    if (!is_long) record.set_rows(points.size());
    const std::size_t step = is_long ? run_of(points.size()) : points.size();
    const auto for_each_run = [&](const char* column, auto values_of) {
      for (std::size_t first = 0; first < points.size(); first += step) {
        const std::vector<double> values = values_of(PointRun{first, std::min(step, points.size() - first)});
        is_long ? record.tail->add(values) : record.set(column, values);
      }
    };
    bool has_gaps = false;
    for_each_run("value", [&](PointRun run) {
      const Stage stage = Stage::part(run.first / step, (points.size() + step - 1) / step);
      std::vector<double> values = entry_.compute(work.survey, query_, run);
      has_gaps = has_gaps || std::ranges::any_of(values, [](double value) { return std::isnan(value); });
      return values;
    });
    const auto copy = [&](const char* column, auto member) {
      for_each_run(column, [&](PointRun run) {
        std::vector<double> values(run.count);
        std::ranges::transform(points.subspan(run.first, run.count), values.begin(), member);
        return values;
      });
    };
    copy("x", &Point::x);
    copy("y", &Point::y);
    copy("type", &Point::type);
    record.set("count", points.size());
    using enum Gap;
    record.set("gap", work.survey.site().lacks_region() ? no_region
                      : all.empty()                     ? no_points
                      : points.empty()                  ? no_room
                      : has_gaps                        ? too_few_points
                                                        : none);
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& /*scenario*/) const override {
    return plain_gatherer({.texts = {{"type_names", types_.empty() ? Names{""} : types_}}}, remark_on_points);
  }

  double working_bytes(double points, double /*area*/) const override {
    return 8 * std::min(points, static_cast<double>(run_of(static_cast<std::size_t>(points)))) *
           static_cast<double>(targets_.size() + 1);
  }

 private:
  /// How many points of a long record are computed at once. Each run passes over the whole pattern.
  std::size_t run_of(std::size_t points) const {
    return std::max(RecordTail::least_size, 2 * points) / targets_.size();
  }

  const LocalEntry& entry_;
  Names types_;
  Query query_{};
  Names targets_;
  std::string label_;
  std::size_t room_ = 0;
  Dimension::Ragged rows_;
};

}  // namespace

AnalysisKind local_kind() {
  return {"local",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<LocalAnalysis>(block, context);
          },
          {{"points", "the values for each point, with its x, y, type and row in the data", {"value"}}},
          {{"local", descriptions_of(local_registry())}}};
}

}  // namespace stipple
