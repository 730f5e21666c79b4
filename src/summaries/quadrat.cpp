// Pearson's statistic for the counts in quadrats, each of which is cut to the window.
#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

const Names quadrat_statistics{"chi_squared", "degrees_of_freedom"};

/// The cells of a grid over the bounding box, with their shares of the window.
class Quadrats {
 public:
  Quadrats(const Window& window, std::int64_t columns, std::int64_t rows)
      : grid_{window.box(), columns, rows}, slack_(2 * window.tolerance()), shares_(columns * rows) {
    const double least = 1e-9 * std::min(grid_.cell(0, 0).area(), window.area());
    for_each_piece(window.edges(), grid_, [&](const Piece& piece) {
      if (piece.area > least) shares_[piece.row * columns + piece.column] = piece.area / window.area();
    });
  }

  const std::vector<double>& shares() const { return shares_; }
  std::size_t bytes() const { return sizeof(double) * shares_.size(); }

  /// A point on a line belongs to the cell before it, as in spatstat, unless that is outside the window.
  std::size_t cell_of(const Point& point) const {
    const auto along = [](double offset, double side, std::int64_t cells) {
      return std::clamp(static_cast<std::int64_t>(offset / side), std::int64_t{0}, cells - 1);
    };
    const Vertex side = grid_.cell_size();
    for (const Vertex nudge : {Vertex{-1, -1}, Vertex{1, -1}, Vertex{-1, 1}, Vertex{1, 1}}) {
      const std::size_t cell = along(point.y - grid_.box.y0 + slack_ * nudge.y, side.y, grid_.rows) * grid_.columns +
                               along(point.x - grid_.box.x0 + slack_ * nudge.x, side.x, grid_.columns);
      if (shares_[cell] > 0) return cell;
    }
    return nearest_cell({point.x, point.y});
  }

 private:
  /// For a point in a sliver that is too small to be a quadrat.
  std::size_t nearest_cell(Vertex place) const {
    std::pair<double, std::size_t> best{infinity, 0};
    for (std::int64_t cell = 0; cell < std::ssize(shares_); ++cell) {
      if (shares_[cell] > 0)
        best = std::min(best, {length(grid_.cell(cell % grid_.columns, cell / grid_.columns).centre() - place), cell});
    }
    return best.second;
  }

  Grid grid_;
  double slack_;
  std::vector<double> shares_;
};

/// The query's r holds indices of quadrat_statistics.
Ratio estimate_quadrat(Survey& survey, const Query& query, std::int64_t columns, std::int64_t rows) {
  const std::shared_ptr<const Quadrats> quadrats = survey.site().made<Quadrats>(columns, rows);
  std::vector<double> counts(quadrats->shares().size());
  double total = 0;
  for (const Point& point : survey.pattern()) {
    if (!query.from.holds(point.type)) continue;
    counts[quadrats->cell_of(point)] += 1;
    total += 1;
  }
  Ratio ratio(ratio_size(query));
  if (total == 0) return ratio;
  std::array<double, 2> statistics{0, -1};
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    if (const double expected = total * quadrats->shares()[cell]; expected > 0)
      statistics = {statistics[0] + square(counts[cell] - expected) / expected, statistics[1] + 1};
  }
  for (std::size_t i = 0; i < query.r.size(); ++i) ratio[i] = statistics.at(static_cast<std::size_t>(query.r[i]));
  ratio.back() = 1;
  return ratio;
}

Summary read_quadrat(const Setting& setting, const SummaryContext& context) {
  const Setting given = setting.has("quadrats") ? setting.at("quadrats") : Setting::of(5);
  const std::vector<Setting> sides = given.one_or_many();
  const std::int64_t columns = sides.front().count(1, 1000);
  const std::int64_t rows = sides.back().count(1, 1000);
  if (sides.size() > 2 || columns * rows < 2)
    given.fail("`quadrats` must give two or more.", "Write it like 5, or [8, 4] for the columns and the rows.");
  std::vector<double> chosen{0, 1};
  if (setting.has("test")) chosen = {0};
  if (setting.has("statistic")) chosen = {static_cast<double>(setting.at("statistic").choice(quadrat_statistics))};
  const Query query = read_statistic_query(setting, context, chosen);
  const auto estimate = [=](Survey& survey, const Query& own) { return estimate_quadrat(survey, own, columns, rows); };
  Summary summary =
      assemble(type_label(fmt::format("X² of {} × {} quadrats", columns, rows), query.from, context.types), query,
               {ingredient(fmt::format("quadrats {} {}", columns, rows), query, estimate, no_theory)}, as_it_is);
  summary.abscissa = Abscissa::statistic;
  for (const double index : chosen) summary.statistics.push_back(quadrat_statistics[static_cast<std::size_t>(index)]);
  return summary;
}

}  // namespace

SummaryEntry quadrat_summary() {
  return {{"quadrat",
           "Pearson's statistic for the counts in quadrats, and its degrees of freedom",
           {type_key,
            {"quadrats", "along each side of the bounding box, or [columns, rows]; 5 by default"},
            {"statistic", "chi_squared or degrees_of_freedom; by default both, and in a test the first"},
            null_intensity_key}},
          read_quadrat};
}

}  // namespace stipple
