// Determinantal processes (Lavancier, Moller and Rubak 2015), whose pair correlation is 1 - (kernel / intensity)^2.
#include <fmt/format.h>

#include "geometry/packing.hpp"
#include "models/registry.hpp"
#include "process/projection_sampler.hpp"
#include "process/reading.hpp"
#include "process/scatter.hpp"
#include "support/limits.hpp"
#include "support/special_functions.hpp"

namespace stipple {
namespace {

/// A kernel over the intensity. Distances and frequencies are in units of its scale.
struct Kernel {
  enum class Kind : std::uint8_t { gaussian, cauchy, matern };

  Kind kind;
  double nu = undefined;

  static Kernel of(Kind kind, const Model& model) {
    return {kind, kind == Kind::gaussian ? undefined : model.value("smoothness")};
  }

  double at(double t) const {
    if (kind == Kind::gaussian) return std::exp(-t * t);
    return kind == Kind::cauchy ? std::pow(1 + t * t, -nu - 1) : matern(nu, t);
  }
  /// Its integral over the plane, which times the intensity is the largest eigenvalue.
  double mass() const { return kind == Kind::gaussian ? pi : kind == Kind::cauchy ? pi / nu : 4 * pi * nu; }
  /// Its Fourier transform, over the mass.
  double spectrum(double frequency) const {
    if (kind == Kind::gaussian) return std::exp(-square(pi * frequency));
    return kind == Kind::cauchy ? matern(nu, 2 * pi * frequency) : std::pow(1 + square(2 * pi * frequency), -nu - 1);
  }
  /// The integral of its square over the disc of radius t.
  double deficit(double t) const {
    if (kind == Kind::gaussian) return -pi / 2 * std::expm1(-2 * t * t);
    if (kind == Kind::cauchy) return -pi / (2 * nu + 1) * std::expm1(-(2 * nu + 1) * std::log1p(t * t));
    return pi / (2 * nu + 1) * (square(t * matern(nu, t)) + 4 * nu * nu * (1 - square(matern(nu + 1, t))));
  }
  /// Where it has fallen to this value.
  double reach(double value) const {
    double t = 0.1;
    while (at(t) > value) t *= 1.02;
    return t;
  }
  double largest_scale(double intensity) const { return 1 / std::sqrt(intensity * mass()); }
};

/// Why no such process exists, or nothing.
std::string nonexistence(const Kernel& kernel, double scale, double intensity, std::string_view where) {
  const double largest = kernel.largest_scale(intensity);
  if (!(scale > largest * (1 + 1e-9))) return "";
  const double unit = std::pow(10, std::floor(std::log10(largest)) - 5);
  return fmt::format("no determinantal process has the `scale` {:g} at the intensity {:g}{}; the largest is {:.6g}",
                     scale, intensity, where, unit * std::floor(largest / unit * (1 + 1e-12)));
}

/// Draws on a torus so much larger than the window that opposite edges do not repel, keeps what falls in the window,
/// and thins that by the trend. Distant plots lie side by side on it.
class DeterminantalSampler {
 public:
  DeterminantalSampler(const Model& model, const Kernel& kernel, const Window& window)
      : window_(window),
        trend_(model.trend()),
        bound_(Scatter(trend_, window).highest()),
        intensity_(std::exp(model.parameters[0].natural() + bound_)),
        scale_(model.value("scale")),
        margin_(scale_ * kernel.reach(negligible)),
        packing_(Packing::of(window, margin_)),
        sampler_(checked_torus(kernel), [kernel, scale = scale_, top = intensity_ * kernel.mass() * square(scale_)](
                                            double frequency) { return top * kernel.spectrum(scale * frequency); }) {}

  Pattern operator()(Random& random) const {
    Pattern pattern = sampler_.draw(random);
    std::erase_if(pattern, [&](const Point& point) { return !frame().encloses(point); });
    if (packing_) pattern = packing_->unpack(std::move(pattern));
    return thinned(std::move(pattern), trend_, std::array{bound_}, random);
  }

 private:
  static constexpr double negligible = 0.002;  // g then differs from 1 by its square

  const Window& frame() const { return packing_ ? packing_->window() : window_; }

  Box checked_torus(const Kernel& kernel) const {
    const std::string reason =
        nonexistence(kernel, scale_, intensity_, trend_.terms.empty() ? "" : ", which the trend may reach");
    if (!reason.empty()) throw std::runtime_error(reason);
    Box box = frame().box();
    if (window_.is_torus() && 2 * margin_ > box.shorter_side())
      throw std::runtime_error(
          fmt::format("the kernel reaches {:.3g}, more than half of the torus's shorter side", margin_));
    if (!window_.is_torus()) {
      // The kernel's images add to the intensity, so they are kept further off than the margin alone would.
      const double least = scale_ * kernel.reach(2e-5);
      box.x1 = std::max(box.x1 + margin_, box.x0 + least);
      box.y1 = std::max(box.y1 + margin_, box.y0 + least);
    }
    if (!(intensity_ * box.area() <= limits::determinantal_points))
      throw std::runtime_error(
          fmt::format("the `model` is determinantal, and here needs {:.0f} points in a rectangle around the window; "
                      "the limit is {}",
                      intensity_ * box.area(), limits::determinantal_points));
    return box;
  }

  Window window_;
  Trend trend_;
  double bound_;
  double intensity_;
  double scale_;
  double margin_;
  std::optional<Packing> packing_;
  ProjectionSampler sampler_;
};

Theory determinantal_theory(const Kernel& kernel, double intensity, double scale) {
  Theory theory{.intensity = {intensity}};
  theory.pcf = [=](int, int, double r) { return 1 - square(kernel.at(r / scale)); };
  theory.k = [=](int, int, double r) { return std::max(pi * r * r - square(scale) * kernel.deficit(r / scale), 0.0); };
  return theory;
}

Model read_determinantal(const Setting& setting, const Names& /*types*/) {
  const auto kind = static_cast<Kernel::Kind>(
      setting.has("kernel") ? setting.at("kernel").choice({"gaussian", "cauchy", "matern"}) : 0);
  Model model = read_first_order(setting, {}, "intensity");
  if (!model.types.empty()) setting.at("intensity").fail("a determinantal process has no types.", "Give one number.");
  model.parameters.push_back(Parameter::extent("scale", read_parameter(setting, "scale").value));
  if (kind != Kernel::Kind::gaussian) {
    model.parameters.emplace_back(read_parameter(setting, "smoothness")).search = [](const Magnitudes&) {
      return SearchRange{0.25, 20};
    };
    if (model.value("smoothness") < 0.25 || model.value("smoothness") > 20)
      setting.at("smoothness").fail("`smoothness` is out of range.", "Give 0.25 to 20; beyond that, use `gaussian`.");
  } else if (setting.has("smoothness")) {
    setting.at("smoothness")
        .fail("the Gaussian kernel has no `smoothness`.", "Add `kernel: cauchy` or `kernel: matern`.");
  }
  const std::string reason = nonexistence(Kernel::of(kind, model), model.value("scale"), model.parameters[0].value, "");
  if (!reason.empty() && !setting.has("trend") && !setting.has("offset"))
    setting.at("scale").fail(reason + ".", "Lower the `scale` or the `intensity`.");
  model.prepare = [kind](const Model& self, const Window& window) -> Model::Sampler {
    return DeterminantalSampler(self, Kernel::of(kind, self), window);
  };
  model.draw = draw_prepared;
  model.workload = [](const Model& self, const Window& window) {
    return std::exp(self.parameters[0].natural() + Scatter(self.trend(), window).highest()) * window.area();
  };
  model.theory = [kind](const Model& self, Approximation) {
    return determinantal_theory(Kernel::of(kind, self), self.parameters[0].value, self.value("scale"));
  };
  model.match_intensity = [](Model& self, double log_intensity) { self.parameters[0].set_natural(log_intensity); };
  model.largest_extent = [kind](const Model& self, double peak) { return Kernel::of(kind, self).largest_scale(peak); };
  return model;
}

}  // namespace

ModelEntry determinantal_model() {
  return {{"determinantal", "points that repel, with a known intensity and pair correlation",
           with_trend_keys({{"kernel", "gaussian (the default), cauchy or matern"},
                            {"intensity", "mean points per unit area"},
                            {"scale", "the distance over which they repel; the intensity bounds it"},
                            {"smoothness", "of the Cauchy and Matérn kernels, from 0.25 to 20"}})},
          read_determinantal};
}

}  // namespace stipple
