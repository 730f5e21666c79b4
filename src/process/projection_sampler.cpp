#include "process/projection_sampler.hpp"

#include <cstring>

#include "support/progress.hpp"

namespace stipple {
namespace {

/// Four sums side by side. Their order is the same on every processor.
using Four = double __attribute__((vector_size(32)));

/// The sizes are multiples of four.
double product_of(const double* a, const double* b, std::size_t size) {
  Four sums{};
  for (std::size_t k = 0; k < size; k += 4) {
    std::array<Four, 2> own;
    std::memcpy(own.data(), a + k, sizeof(Four));
    std::memcpy(&own[1], b + k, sizeof(Four));
    sums += own[0] * own[1];
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void add_multiple(double* to, const double* from, double factor, std::size_t size) {
  for (std::size_t k = 0; k < size; k += 4) {
    std::array<Four, 2> own;
    std::memcpy(own.data(), to + k, sizeof(Four));
    std::memcpy(&own[1], from + k, sizeof(Four));
    own[0] += factor * own[1];
    std::memcpy(to + k, own.data(), sizeof(Four));
  }
}

/// An orthonormal basis of what the points so far leave of a space.
class Remainder {
 public:
  explicit Remainder(std::size_t size) : width_((size + 3) / 4 * 4), rows_(size * width_), parts_(size), sum_(width_) {
    for (std::size_t i = 0; i < size; ++i) rows_[i * width_ + i] = 1;
  }

  std::size_t width() const { return width_; }
  std::size_t size() const { return parts_.size(); }
  /// The squared length of the vector's projection on it.
  double project(const std::vector<double>& vector) {
    double squares = 0;
    for (std::size_t i = 0; i < size(); ++i)
      squares += square(parts_[i] = product_of(&rows_[i * width_], vector.data(), width_));
    return squares;
  }
  /// Takes out the direction of the last projection. Householder's reflection turns the last row towards it.
  void remove(double squares) {
    const double pivot = parts_.back() + std::copysign(std::sqrt(squares), parts_.back());
    parts_.back() = pivot;
    std::ranges::fill(sum_, 0);
    for (std::size_t i = 0; i < size(); ++i) add_multiple(sum_.data(), &rows_[i * width_], parts_[i], width_);
    parts_.pop_back();
    const double factor = -1 / (std::sqrt(squares) * std::abs(pivot));
    for (std::size_t i = 0; i < size(); ++i) add_multiple(&rows_[i * width_], sum_.data(), factor * parts_[i], width_);
  }

 private:
  std::size_t width_;
  std::vector<double> rows_;
  std::vector<double> parts_;
  std::vector<double> sum_;
};

double angle_of(std::int64_t frequency, double share) {
  const double turns = static_cast<double>(frequency) * share;
  return 2 * pi * (turns - std::floor(turns));
}

}  // namespace

/// The chosen waves on the unit square, each with a mean square of 1 / 2.
class ProjectionSampler::Basis {
 public:
  explicit Basis(std::vector<Wave> waves) : waves_(std::move(waves)) {
    for (const Wave& wave : waves_) places_.push_back({place_of(0, wave.across), place_of(1, wave.up)});
  }

  /// A place whose density is the mean of the waves' squares.
  Vertex propose(Random& random) const {
    const Wave& wave = waves_[random.below(waves_.size())];
    while (true) {
      const double x = random.uniform();
      const Vertex place{x, random.uniform()};
      const double angle = angle_of(wave.across, place.x) + angle_of(wave.up, place.y);
      if (random.uniform() < square(wave.is_sine ? std::sin(angle) : std::cos(angle))) return place;
    }
  }

  void evaluate(Vertex place, std::vector<double>& values) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      for (auto& [frequency, turn] : factors_.at(axis)) {
        const double angle = angle_of(frequency, axis == 0 ? place.x : place.y);
        turn = {std::cos(angle), std::sin(angle)};
      }
    }
    for (std::size_t k = 0; k < waves_.size(); ++k) {
      const Vertex a = factors_[0][places_[k][0]].second;
      const Vertex b = factors_[1][places_[k][1]].second;
      values[k] = waves_[k].is_sine ? a.y * b.x + a.x * b.y : a.x * b.x - a.y * b.y;
      if (waves_[k].across == 0 && waves_[k].up == 0) values[k] = std::sqrt(0.5);
    }
  }

 private:
  std::size_t place_of(std::size_t axis, std::int64_t frequency) {
    auto& own = factors_.at(axis);
    const std::size_t place = std::ranges::find(own, frequency, &std::pair<std::int64_t, Vertex>::first) - own.begin();
    if (place == own.size()) own.emplace_back(frequency, Vertex{});
    return place;
  }

  std::vector<Wave> waves_;
  std::array<std::vector<std::pair<std::int64_t, Vertex>>, 2> factors_;  // by axis, each frequency's cosine and sine
  std::vector<std::array<std::size_t, 2>> places_;
};

ProjectionSampler::ProjectionSampler(const Box& torus, std::function<double(double)> spectrum)
    : torus_(torus), spectrum_(std::move(spectrum)) {
  const auto box_of = [&](double frequency) {
    return std::array{static_cast<std::int64_t>(frequency * torus.width()),
                      static_cast<std::int64_t>(frequency * torus.height())};
  };
  double frequency = 0.5 / std::max(torus.width(), torus.height());
  while (spectrum_(frequency) > 0.1) frequency *= 1.1;
  const auto [across, up] = box_of(frequency);
  core_.emplace_back(Wave{0, 0, false}, spectrum_(0));
  for (std::int64_t j = 0; j <= up; ++j) {
    for (std::int64_t i = j == 0 ? 1 : -across; i <= across; ++i) {
      const double chance = eigenvalue({i, j, false});
      for (const bool is_sine : {false, true}) core_.emplace_back(Wave{i, j, is_sine}, chance);
    }
  }
  // The Matérn spectrum falls slowly, so the series is not cut until it is spent, or a double loses a wave's phase.
  for (; frequency * std::max(torus.width(), torus.height()) < 0x1p40; frequency *= 1.5) {
    const double bound = -std::log1p(-spectrum_(frequency));
    if (bound < 1e-30) break;
    bands_.push_back({box_of(frequency), box_of(1.5 * frequency), bound});
  }
}

double ProjectionSampler::eigenvalue(const Wave& wave) const {
  return spectrum_(
      length({static_cast<double>(wave.across) / torus_.width(), static_cast<double>(wave.up) / torus_.height()}));
}

/// Each is chosen with its eigenvalue as the chance. In a band, those are the waves that a Poisson process hits.
std::vector<ProjectionSampler::Wave> ProjectionSampler::choose_waves(Random& random) const {
  std::vector<Wave> waves;
  for (const auto& [wave, chance] : core_) {
    if (random.uniform() < chance) waves.push_back(wave);
  }
  for (const auto& [inner, outer, bound] : bands_) {
    const auto draw = [&](std::int64_t most) { return static_cast<std::int64_t>(random.below(2 * most + 1)) - most; };
    const double size = static_cast<double>(2 * outer[0] + 1) * static_cast<double>(2 * outer[1] + 1);
    for (std::int64_t hits = random.poisson(size * bound); hits > 0; --hits) {
      const std::int64_t across = draw(outer[0]);
      const std::int64_t up = draw(outer[1]);
      if (std::abs(across) <= inner[0] && std::abs(up) <= inner[1]) continue;
      // One half of the plane stands for the cosines, and the other for the sines.
      const Wave wave = up > 0 || (up == 0 && across > 0) ? Wave{across, up, false} : Wave{-across, -up, true};
      if (random.uniform() * bound < -std::log1p(-eigenvalue(wave))) waves.push_back(wave);
    }
  }
  std::ranges::sort(waves);
  waves.erase(std::ranges::unique(waves).begin(), waves.end());
  return waves;
}

/// Hough and others (2006): each point's density is what the earlier ones leave of the waves' squares.
Pattern ProjectionSampler::draw(Random& random) const {
  std::vector<Wave> waves = choose_waves(random);
  const auto count = static_cast<double>(waves.size());
  Remainder remainder(waves.size());
  Basis basis(std::move(waves));
  std::vector<double> values(remainder.width());
  Pattern pattern;
  while (remainder.size() > 0) {
    Stage::report(static_cast<double>(pattern.size()) / count);
    const Vertex place = basis.propose(random);
    basis.evaluate(place, values);
    const double squares = remainder.project(values);
    if (!(random.uniform() * product_of(values.data(), values.data(), values.size()) < squares)) continue;
    remainder.remove(squares);
    pattern.push_back({torus_.x0 + place.x * torus_.width(), torus_.y0 + place.y * torus_.height()});
  }
  return pattern;
}

}  // namespace stipple
