#include "report/interaction_figures.hpp"

#include <fmt/format.h>

#include "report/series.hpp"

namespace stipple {
namespace {

/// What a panel's fit says of each parameter, on the log scale.
struct LogEstimates {
  LogEstimates(const h5::Node& group, const Panel& panel)
      : values(replicate_slice(group["estimate"], panel.scenario, panel.replicate)),
        margins(replicate_slice(group["std_error"], panel.scenario, panel.replicate)) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      margins[k] *= 1.96 / values[k];
      values[k] = std::log(values[k]);
    }
  }

  Values values;
  Values margins;  // of a 95% interval
};

/// The parameters such as gamma[A,B] that share what stands before the bracket.
struct GammaMatrix {
  Names types;
  std::vector<std::array<std::size_t, 3>> entries;  // a parameter, and its two types
};

std::map<std::string, GammaMatrix> find_matrices(const Names& parameters, const Names& known) {
  std::map<std::string, GammaMatrix> matrices;
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const std::string stem = parameters[k].substr(0, parameters[k].find('['));
    if (!stem.ends_with("gamma") || stem == parameters[k]) continue;
    const std::string both = parameters[k].substr(stem.size() + 1, parameters[k].size() - stem.size() - 2);
    std::size_t comma = both.find(',');
    while (comma != std::string::npos && comma != both.rfind(',') &&  // a type's name may hold one
           std::min(index_of(known, both.substr(0, comma)), index_of(known, both.substr(comma + 1))) < 0)
      comma = both.find(',', comma + 1);
    if (comma == std::string::npos) continue;
    GammaMatrix& matrix = matrices[stem];
    const auto number = [&](const std::string& type) {
      if (index_of(matrix.types, type) < 0) matrix.types.push_back(type);
      return static_cast<std::size_t>(index_of(matrix.types, type));
    };
    matrix.entries.push_back({k, number(both.substr(0, comma)), number(both.substr(comma + 1))});
  }
  return matrices;
}

void draw_matrix(FigureMaker& maker, const Panel& panel, const std::string& stem, const GammaMatrix& matrix) {
  const LogEstimates fit(maker.group, panel);
  const std::size_t size = matrix.types.size();
  HeatMap map{.title = titled(maker.name, panel.label),
              .label = "log " + stem,
              .types = matrix.types,
              .values = Values(size * size, undefined),
              .marks = std::vector<HeatMap::Mark>(size * size),
              .dot_means = "its 95% interval leaves out 0",
              .ring_means = "no close pair"};
  for (const auto [k, a, b] : matrix.entries) {
    using enum HeatMap::Mark;
    for (const std::size_t cell : {a * size + b, b * size + a}) {
      map.values[cell] = std::isinf(fit.values[k]) ? undefined : fit.values[k];
      map.marks[cell] = std::isinf(fit.values[k]) ? ring : std::abs(fit.values[k]) > fit.margins[k] ? dot : none;
    }
  }
  if (size <= HeatMap::most_types && any_defined(map.values))
    maker.gallery.figures.push_back({maker.name + "-" + stem + "-matrix" + panel.suffix, std::move(map)});
}

void draw_steps(FigureMaker& maker, const Panel& panel) {
  const LogEstimates fit(maker.group, panel);
  const Values inner = maker.row("inner_radius", panel.scenario);
  const Values outer = maker.row("outer_radius", panel.scenario);
  Values r;
  std::array<Values, 3> curves;  // the estimate, and its interval
  for (std::size_t k = 0; k < outer.size(); ++k) {
    if (std::isnan(outer[k])) continue;
    const bool follows = r.empty() || r.back() == inner[k];
    for (const double end : follows ? Values{inner[k], outer[k]} : Values{undefined, inner[k], outer[k]}) {
      r.push_back(end);
      for (std::size_t side = 0; side < curves.size(); ++side) {
        const double margin = side == 0 ? 0 : side == 1 ? -fit.margins[k] : fit.margins[k];
        curves.at(side).push_back(std::isnan(end) ? undefined : std::exp(fit.values[k] + margin));
      }
    }
  }
  if (!any_defined(curves[0])) return;
  Plot& plot = maker.add("-steps" + panel.suffix,
                         {titled(maker.name, panel.label), with_units(maker.results, "distance"), "gamma"});
  if (any_defined(curves[1])) plot.band(r, curves[1], curves[2], distinct_colour(0), "95% intervals");
  plot.rule(1, "no interaction");
  plot.line(r, curves[0], distinct_colour(0), "estimate");
  plot.include_y(0);
}

}  // namespace

void draw_interactions(FigureMaker& maker) {
  const auto matrices = find_matrices(maker.group["parameter"].read_texts(), maker.results.types());
  const std::size_t before = maker.gallery.figures.size();
  for (const Panel& panel : panels_of(maker.results)) {
    for (const auto& [stem, matrix] : matrices) draw_matrix(maker, panel, stem, matrix);
    if (maker.group.has("outer_radius")) draw_steps(maker, panel);
  }
  if (maker.gallery.figures.size() == before) return;
  maker.gallery.caption += fmt::format(" A gamma above 1 attracts, and one below 1 repels.{}",
                                       maker.results.is_simulated() && maker.results.replicates() > 1
                                           ? " The interaction is drawn for the first replicate."
                                           : "");
}

}  // namespace stipple
