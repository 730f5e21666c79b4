#include "survey/fixed_places.hpp"

#include "survey/edge_weights.hpp"

namespace stipple {
namespace {

/// Of each kind, which keeps it to about 100 MB.
constexpr std::size_t most_entries = 8'000'000;

}  // namespace

double FixedPlaces::most_bytes(double points, double area, double distance) {
  const double pairs = points * std::min(points, points / area * pi * square(distance));
  return 100 * points + sizeof(Weights::Entry) * std::min(pairs, static_cast<double>(most_entries));
}

const PointGrid& FixedPlaces::grid() const {
  const std::scoped_lock lock(mutex_);
  return grid_ ? *grid_ : grid_.emplace(pattern_, any_type, window_);
}

const std::vector<double>& FixedPlaces::boundary() const {
  const std::scoped_lock lock(mutex_);
  for (std::size_t i = boundary_.size(); i < pattern_.size(); ++i)
    boundary_.push_back(window_.boundary_distance(pattern_[i]));
  return boundary_;
}

const FixedPlaces::Weights* FixedPlaces::weights(double longest) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = weights_.try_emplace(longest);
  std::optional<Weights>& own = entry->second;
  if (!is_new) return own ? &*own : nullptr;
  std::size_t most = 0;
  const PointGrid& all = grid();
  const std::vector<double>& margins = boundary();
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    if (margins[i] < longest)
      all.for_each_run(pattern_[i], longest, [&](std::size_t begin, std::size_t end) { most += end - begin; });
  }
  return most <= most_entries ? &own.emplace(*this, longest) : nullptr;
}

FixedPlaces::Weights::Weights(const FixedPlaces& places, double longest)
    : places_(places), longest_(longest), found_(places.pattern_.size()), entries_(found_.size()) {}

std::span<const FixedPlaces::Weights::Entry> FixedPlaces::Weights::about(std::size_t centre) const {
  std::call_once(found_[centre], [&] {
    const PointGrid& grid = places_.grid();
    Distances near{.wants_places = true};
    grid.within(places_.pattern_[centre], longest_, centre, near);
    const std::span<double> distances(near.values.data(), near.count);
    for (double& squared : distances) squared = std::sqrt(squared);
    std::vector<double> weights(near.count);
    isotropic_weights(places_.window_, places_.pattern_[centre], longest_, distances, weights);
    entries_[centre].reserve(near.count);
    for (std::size_t k = 0; k < near.count; ++k)
      entries_[centre].push_back({grid.members()[near.places[k]], weights[k]});
  });
  return entries_[centre];
}

const FixedPlaces::Nearest& FixedPlaces::nearest(double most, std::size_t types) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = nearest_.try_emplace(most);
  Nearest& lists = entry->second;
  if (!is_new) return lists;
  lists.length = std::clamp<std::size_t>(most_entries / (pattern_.size() + 1), 1, std::min<std::size_t>(8 * types, 64));
  const PointGrid& all = grid();
  const double usual =
      std::sqrt(window_.area() * static_cast<double>(lists.length) / 2 / static_cast<double>(all.size() + 1));
  Distances near{.wants_places = true};
  std::vector<std::pair<double, std::uint32_t>> sorted;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    for (double radius = usual;; radius *= 1.5) {
      all.within(pattern_[i], std::min(radius, most), i, near);
      if (near.count >= lists.length || radius >= most || near.count + 1 == all.size()) break;
    }
    sorted.clear();
    for (std::size_t k = 0; k < near.count; ++k) sorted.emplace_back(near.values[k], all.members()[near.places[k]]);
    const auto end = sorted.begin() + static_cast<std::ptrdiff_t>(std::min(near.count, lists.length));
    std::ranges::nth_element(sorted, end, {}, &std::pair<double, std::uint32_t>::first);
    std::ranges::sort(sorted.begin(), end, {}, &std::pair<double, std::uint32_t>::first);
    for (const auto& [squared, other] : std::span(sorted.begin(), end)) {
      lists.others.push_back(other);
      lists.distances.push_back(std::sqrt(squared));
    }
    lists.starts.push_back(lists.others.size());
  }
  return lists;
}

}  // namespace stipple
