// The log-Gaussian Cox process (Moller, Syversveen and Waagepetersen 1998): Poisson points whose log intensity is a
// Gaussian field with the mean log(intensity) + trend - variance / 2.
#include <numeric>

#include "geometry/packing.hpp"
#include "models/registry.hpp"
#include "process/gaussian_field.hpp"
#include "process/reading.hpp"
#include "process/scatter.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// The field is constant on the cells of its grid. Distant plots lie side by side in it.
class CoxSampler {
 public:
  CoxSampler(const Model& model, const Correlation& correlation, const Window& window)
      : window_(window),
        trend_(model.trend()),
        bound_(Scatter(trend_, window).highest()),
        sd_(std::sqrt(model.value("variance"))),
        packing_(Packing::of(window, model.value("scale") * correlation.reach(1e-4))),
        field_(correlation, model.value("scale"), packing_ ? packing_->window() : window),
        log_level_(model.parameters[0].natural() + bound_ - square(sd_) / 2) {
    for_each_piece(frame().edges(), field_.grid(), [&](const Piece& piece) {
      cells_.push_back({static_cast<std::uint32_t>(piece.row * field_.grid().columns + piece.column), piece.is_whole});
    });
  }

  Pattern operator()(Random& random) const {
    const Grid& grid = field_.grid();
    const std::vector<double> field = field_.draw(random);
    const double log_mean = log_level_ + std::log(grid.cell(0, 0).area());
    Pattern pattern;
    double total = 0;
    double next = random.exponential();  // the cells' means lie end to end, with a unit Poisson process along them
    for (const auto [index, is_whole] : cells_) {
      total += std::exp(log_mean + sd_ * field[index]);
      if (!(total < 2.0 * limits::points)) throw std::runtime_error("the field has given more points than the limit");
      for (; next < total; next += random.exponential()) {
        const Box cell = grid.cell(index % grid.columns, index / grid.columns);
        const double x = cell.x0 + random.uniform() * cell.width();
        const Point point{x, cell.y0 + random.uniform() * cell.height()};
        if (is_whole || frame().encloses(point)) pattern.push_back(point);
      }
    }
    if (packing_) pattern = packing_->unpack(std::move(pattern));
    return thinned(std::move(pattern), trend_, std::array{bound_}, random);
  }

 private:
  struct Cell {
    std::uint32_t index;
    bool is_whole;
  };

  const Window& frame() const { return packing_ ? packing_->window() : window_; }

  Window window_;
  Trend trend_;
  double bound_;
  double sd_;
  std::optional<Packing> packing_;
  GaussianField field_;
  double log_level_;
  std::vector<Cell> cells_;
};

Theory cox_theory(const Model& model, const Correlation& correlation, double reach) {
  const double variance = model.value("variance");
  const double scale = model.value("scale");
  const auto ring = [=](double t) { return 2 * pi * t * std::expm1(variance * correlation(t)); };
  // The knots crowd towards 0, where a large variance makes a sharp peak.
  constexpr int knots = 64;
  const auto knot = [=](double k) { return reach * k * k * k / (knots * knots * knots); };
  std::vector<double> excess{0};
  for (int k = 0; k < knots; ++k) excess.push_back(excess.back() + integrate(ring, knot(k), knot(k + 1), 2));
  Theory theory{.intensity = {model.parameters[0].value}};
  theory.pcf = [=](int, int, double r) { return std::exp(variance * correlation(r / scale)); };
  theory.k = [=](int, int, double r) {
    const double t = std::min(r / scale, reach);
    const auto k = static_cast<int>(knots * std::cbrt(t / reach));
    return pi * r * r + square(scale) * (excess[k] + integrate(ring, knot(k), t, 1));
  };
  return theory;
}

Model read_lgcp(const Setting& setting, const Names& /*types*/) {
  Correlation correlation;
  if (const Setting* kind = setting.find("covariance"))
    correlation.kind = static_cast<Correlation::Kind>(kind->choice({"exponential", "gaussian", "matern"}));
  if (correlation.kind == Correlation::Kind::matern) {
    correlation.smoothness = setting.at("smoothness").positive();
    if (correlation.smoothness < 0.25 || correlation.smoothness > 20)
      setting.at("smoothness").fail("`smoothness` is out of range.", "Give 0.25 to 20; beyond that, use `gaussian`.");
  } else if (setting.has("smoothness")) {
    setting.at("smoothness").fail("only the Matérn covariance has a `smoothness`.", "Add `covariance: matern`.");
  }
  Model model = read_first_order(setting, {}, "intensity");
  model.parameters.emplace_back(read_parameter(setting, "variance")).search = [](const Magnitudes&) {
    return SearchRange{1e-3, 30};
  };
  model.parameters.push_back(Parameter::extent("scale", read_parameter(setting, "scale").value));
  if (model.value("variance") > 30)
    setting.at("variance")
        .fail("with this `variance` nearly every pattern is empty.",
              "It is that of the log intensity; give at most 30.");
  model.prepare = [correlation](const Model& self, const Window& window) -> Model::Sampler {
    return CoxSampler(self, correlation, window);
  };
  model.draw = draw_prepared;
  model.workload = [](const Model& self, const Window& window) {
    return std::exp(self.parameters[0].natural() + Scatter(self.trend(), window).highest()) * window.area();
  };
  model.theory = [correlation, reach = correlation.reach(1e-9)](const Model& self, Approximation) {
    return cox_theory(self, correlation, reach);
  };
  model.match_intensity = [](Model& self, double log_intensity) { self.parameters[0].set_natural(log_intensity); };
  return model;
}

}  // namespace

ModelEntry lgcp_model() {
  return {{"lgcp", "log-Gaussian Cox process",
           with_trend_keys({{"intensity", "mean points per unit area"},
                            {"variance", "of the log intensity"},
                            {"scale", "the distance over which its correlation falls"},
                            {"covariance", "exponential (the default), gaussian or matern"},
                            {"smoothness", "of the Matérn covariance"}})},
          read_lgcp};
}

}  // namespace stipple
