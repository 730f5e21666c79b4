#include "intensity/bandwidth.hpp"

#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include "intensity/gaussian_sums.hpp"
#include "intensity/kernel_estimate.hpp"

namespace stipple {
namespace {

const Names bandwidth_methods{"cvl", "scott", "likelihood"};
const double octave = std::log(2.0);

struct BandwidthSearch {
  const Window& window;
  std::span<const Vertex> points;
  const SpareCores& cores;
  double spacing = std::sqrt(window.area() / static_cast<double>(points.size()));
  double highest = std::hypot(window.box().width(), window.box().height()) / 2;
  double lowest = std::min(std::max(spacing / 1000, least_bandwidth(window)), highest);

  Bandwidth held(double value) const {
    if (value >= highest) return {highest, SearchEnd::upper};
    return value > lowest ? Bandwidth{value} : Bandwidth{lowest, SearchEnd::lower};
  }

  /// The least root of sum 1 / intensity = area, with no point left out and no edge correction.
  Bandwidth cronie_van_lieshout() const {
    const auto excess = [&](double logarithm) {
      const double bandwidth = std::exp(logarithm);
      double sum = 0;
      for (const double own : gaussian_sums(window, bandwidth, points, {}, points, cores)) sum += 1 / own;
      return std::log(2 * pi * square(bandwidth) * sum / window.area());
    };
    // A point's own kernel bounds its term, so there is no root below this.
    double low = std::log(std::max(0.99 * spacing / std::sqrt(2 * pi), lowest));
    double at_low = excess(low);
    if (at_low >= 0) return {std::exp(low), SearchEnd::lower};
    while (low < std::log(highest)) {
      const double high = std::min(low + octave, std::log(highest));
      const double at_high = excess(high);
      // On a torus the sum only tends to the area, and rounding must not make a root of that.
      if (at_high >= (window.is_torus() ? 1e-4 : 0)) {
        if (at_low >= 0) return {std::exp(low)};
        std::uintmax_t steps = 30;
        const auto [a, b] = boost::math::tools::toms748_solve(
            excess, low, high, at_low, at_high, [](double a, double b) { return b - a < 1e-3; }, steps);
        return held(std::exp((a + b) / 2));
      }
      low = high;
      at_low = at_high;
    }
    return held(highest);
  }

  /// One bandwidth for both directions, from the geometric mean of their standard deviations.
  Bandwidth scott() const {
    std::array<Moments, 2> spread;
    for (const Vertex& point : points) {
      spread[0].add(point.x);
      spread[1].add(point.y);
    }
    if (points.size() < 2) return held(highest);
    return held(std::sqrt(spread[0].sd() * spread[1].sd()) * std::pow(spread[0].count(), -1.0 / 6));
  }

  /// The Poisson likelihood with each point left out of its own estimate.
  Bandwidth likelihood() const {
    constexpr double hopeless = 1e300;
    const auto loss = [&](double logarithm) {
      const KernelEstimate estimate(window, points, std::exp(logarithm), cores);
      double sum = 0;
      for (const double own : estimate.at_points()) sum -= std::log(own);
      return std::isfinite(sum) ? sum + estimate.integral() : hopeless;
    };
    std::vector<std::pair<double, double>> tried;  // from the highest down
    std::size_t best = 0;
    for (double at = std::log(highest);; at = std::max(at - octave, std::log(lowest))) {
      tried.emplace_back(at, loss(at));
      if (tried.back().second < tried[best].second) best = tried.size() - 1;
      // Once isolated points have cost this much, a smaller bandwidth only costs more.
      const bool is_lost = tried.back().second > tried[best].second + 5 * static_cast<double>(points.size());
      if (is_lost || tried.back().second == hopeless || at <= std::log(lowest)) break;
    }
    if (tried[best].second == hopeless) return held(highest);
    const double centre = tried[best].first;
    std::uintmax_t steps = 30;
    const auto [shift, least] = boost::math::tools::brent_find_minima(
        [&](double by) { return loss(centre + by); }, tried[std::min(best + 1, tried.size() - 1)].first - centre,
        tried[std::max<std::size_t>(best, 1) - 1].first - centre, 9, steps);
    // A gain that is within the error of the sums does not move it from an end.
    if (least < tried[best].second - 1e-6 * static_cast<double>(points.size())) return held(std::exp(centre + shift));
    return held(best == 0 ? highest : centre <= std::log(lowest) ? lowest : std::exp(centre));
  }
};

}  // namespace

std::string explain(SearchEnd end) {
  if (end == SearchEnd::neither) return "";
  return end == SearchEnd::lower
             ? "a chosen bandwidth is the smallest that is searched, as when points coincide or lie on a line; give "
               "`bandwidth` as a number"
             : "a chosen bandwidth is the largest that is searched, so that intensity is nearly constant; to see more "
               "detail, give `bandwidth` as a number";
}

BandwidthRule::BandwidthRule(const Setting* setting) {
  if (setting == nullptr) return;
  setting_ = *setting;
  if (const int named = index_of(bandwidth_methods, setting->text()); named >= 0) {
    method_ = static_cast<Method>(named);
    return;
  }
  if (!parse_number(setting->text())) {
    setting->fail(fmt::format("`bandwidth` is `{}`, which is neither a number nor a rule.", excerpt(setting->text())),
                  suggest(setting->text(), bandwidth_methods));
  }
  method_ = Method::given;
  value_ = setting->positive();
}

Bandwidth BandwidthRule::choose(const Window& window, std::span<const Vertex> points, const SpareCores& cores) const {
  if (method_ == Method::given || points.empty()) return {value_};
  const BandwidthSearch search{window, points, cores};
  if (method_ == Method::scott) return search.scott();
  return method_ == Method::cvl ? search.cronie_van_lieshout() : search.likelihood();
}

void BandwidthRule::check(const Window& window) const {
  if (!(value_ < least_bandwidth(window))) return;
  setting_.fail(fmt::format("a `bandwidth` of {:g} is finer than this window's coordinates.", value_),
                fmt::format("It is the kernel's standard deviation, in their units. Give at least {:.2g}.",
                            1.1 * least_bandwidth(window)));
}

std::string BandwidthRule::name() const {
  return method_ == Method::given ? fmt::format("{}", value_) : bandwidth_methods[static_cast<std::size_t>(method_)];
}

}  // namespace stipple
