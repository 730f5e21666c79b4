// The maps by which to check a fit: its intensity, and its smoothed residuals.
#include "analyses/fit_analysis.hpp"
#include "analyses/map_analysis.hpp"
#include "intensity/gaussian_sums.hpp"
#include "intensity/kernel_estimate.hpp"
#include "intensity/kernel_mass.hpp"

namespace stipple {
namespace {

class FitMap final : public MapAnalysis {
 public:
  FitMap(const Setting& block, const AnalysisContext& context, const Description& description)
      : MapAnalysis(block, context, description),
        fit_(fit_with_intensity(block.at("fit"), context)),
        is_residual_(description.name == "residuals") {
    inputs = {fit_->index};
    from_ = to_ = fit_->with_model()->fitted_types();
    const std::string kind = fit_->with_model()->has_intensity() ? "intensity" : "conditional intensity";
    label_ = (is_residual_ ? "observed less fitted " : "fitted ") + kind;
    length_power_ = -2;
  }

  void compute(const Work& work, Draft& record) const override {
    const Window& window = work.survey.window();
    const Pixels pixels = layout_.pixels(window);
    const std::vector<Vertex> centres = pixels.centres();
    const FittedIntensity fitted(*fit_->with_model(), fit_->estimates(work.inputs[0]), work.survey);
    describe(pixels, {}, fitted.has_estimate() ? Gap::none : Gap::no_intensity, record);
    if (fitted.has_estimate() && !is_residual_) record.begin_with("value", fitted.at(centres));
    if (!fitted.has_estimate() || !is_residual_) return;

    const SpareCores& cores = work.survey.cores();
    const std::vector<Vertex> points = locations_of(work.survey.pattern(), from_);
    const Bandwidth chosen = bandwidth_.choose(window, points, cores);
    const KernelEstimate observed(window, points, chosen.value, cores);
    const double bandwidth = observed.bandwidth();
    const bool is_narrow = pieces_of_side(window, bandwidth) > most_trend_cells;
    describe(pixels, chosen, is_narrow ? Gap::narrow_kernel : Gap::none, record);
    if (is_narrow) return;
    TrendNodes nodes = fitted.nodes({}, pieces_of_side(window, bandwidth / 3));
    std::ranges::transform(nodes.weights, fitted.at(nodes.places), nodes.weights.begin(), std::multiplies{});
    const std::vector<double> expected = gaussian_sums(window, bandwidth, nodes.places, nodes.weights, centres, cores);
    const std::vector<double> masses = kernel_masses(window, bandwidth, centres, cores);
    std::vector<double> values = observed.at(pixels);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= expected[i] / masses[i];
    record.begin_with("value", values);
  }

 private:
  std::shared_ptr<const FitAnalysis> fit_;
  bool is_residual_;
};

const Key mapped_fit_key{"fit", "the name of a fit of the study"};
const auto read_fit_map = [](const auto&... arguments) { return std::make_unique<FitMap>(arguments...); };

}  // namespace

MapEntry fitted_map() {
  return {{"fitted", "a fit's intensity; for a Gibbs model, its conditional intensity", {mapped_fit_key, map_grid_key}},
          read_fit_map};
}

MapEntry residual_map() {
  return {{"residuals",
           "the points less a fit's intensity, both smoothed by one kernel",
           {mapped_fit_key, bandwidth_key, map_grid_key}},
          read_fit_map};
}

}  // namespace stipple
