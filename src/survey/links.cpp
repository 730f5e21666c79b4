#include "survey/links.hpp"

#include <numeric>
#include <ranges>

namespace stipple {
namespace {

/// A point with more nearest neighbours, as among many that coincide, seeks them again when they are needed.
constexpr std::size_t most_kept = 32;

/// Puts the `count` least values at the start of `least`, with the largest last and the others in order if asked.
void sort_least(std::span<const double> values, std::size_t count, bool in_order, std::vector<double>& least) {
  if (count > 16) {
    least.assign(values.begin(), values.end());
    std::nth_element(least.begin(), least.begin() + static_cast<std::ptrdiff_t>(count) - 1, least.end());
    if (in_order) std::sort(least.begin(), least.begin() + static_cast<std::ptrdiff_t>(count));
    return;
  }
  least.assign(count, infinity);
  for (double value : values) {  // with no branch to mispredict
    for (double& held : least) value = std::max(std::exchange(held, std::min(held, value)), value);
  }
}

}  // namespace

Links::Links(Survey& survey, const Query& query, bool among_nearest)
    : query_{any_type, any_type, query.correction, query.r},
      among_nearest_(among_nearest),
      search_(survey, query_, query.r.max(), true) {
  if (among_nearest) {
    list_nearest(survey);
    list_admirers(survey);
  } else {
    for (const std::size_t i : order()) boundary_.push_back(search_.boundary(i));
    if (query.correction == Correction::isotropic && survey.window().polygon() != nullptr) keep_edge_weights(survey);
  }
}

/// A polygon's weights are slow one at a time, so each point's are found together, unless they would fill the memory.
void Links::keep_edge_weights(Survey& survey) {
  const std::size_t points = order().size();
  std::size_t most = 0;
  for (std::size_t place = 0; place < points; ++place) {
    if (boundary_[place] >= reach(place)) continue;
    search_.targets.for_each_run(point(place), reach(place),
                                 [&](std::size_t begin, std::size_t end) { most += end - begin; });
  }
  if (most > 40'000'000) return;
  edge_weights_.resize(points);
  const std::size_t shares = share_count(points, 1);
  survey.cores().for_each(shares, [&](std::size_t share) {
    Neighbourhood near(search_, Pairs::near_the_boundary);
    for (std::size_t place = points * share / shares; place < points * (share + 1) / shares; ++place) {
      if (boundary_[place] >= reach(place)) continue;
      near.visit(order()[place], boundary_[place]);
      for (std::size_t k = 0; k < near.size(); ++k) edge_weights_[place].emplace_back(near.place(k), near.weight(k));
      std::ranges::sort(edge_weights_[place]);
    }
  });
}

void Links::list_nearest(Survey& survey) {
  const std::size_t points = order().size();
  reaches_.resize(points * size());
  nearest_.starts.resize(points + 1);
  if (points < 2) return;
  const auto rank = [&](std::size_t bin) { return std::min(static_cast<std::size_t>(query_.r[bin]), points - 1); };
  const std::size_t most = rank(size() - 1);
  const double usual = std::sqrt(survey.window().area() * static_cast<double>(most) / static_cast<double>(points) / 2);
  std::vector<std::vector<std::uint32_t>> shares(share_count(points, 1));
  survey.cores().for_each(shares.size(), [&](std::size_t share) {
    Distances found{.wants_places = true};
    std::vector<double> least;
    double radius = usual;
    for (std::size_t place = points * share / shares.size(); place < points * (share + 1) / shares.size(); ++place) {
      while (true) {
        search_.targets.within(point(place), radius, order()[place], found);
        if (found.count >= most) break;
        radius *= 1.5;
      }
      sort_least({found.values.data(), found.count}, most, size() > 1, least);
      for (std::size_t bin = 0; bin < size(); ++bin) reaches_[place * size() + bin] = std::sqrt(least[rank(bin) - 1]);
      if (reach(place) > radius) search_.targets.within(point(place), reach(place), order()[place], found);  // for ties
      const double limit = survey.window().close_limit(reach(place));
      std::vector<std::uint32_t>& own = shares[share];
      const std::size_t first = own.size();
      std::size_t end = first;
      own.resize(first + found.count);
      for (std::size_t k = 0; k < found.count; ++k) {
        own[end] = static_cast<std::uint32_t>(found.places[k]);
        end += found.values[k] <= limit ? 1 : 0;
      }
      own.resize(end - first <= most_kept ? end : first);
      nearest_.starts[place + 1] = own.size() - first;
      radius = std::max(1.3 * reach(place), usual / 1000);
    }
  });
  std::partial_sum(nearest_.starts.begin(), nearest_.starts.end(), nearest_.starts.begin());
  nearest_.entries.reserve(nearest_.starts.back());
  for (std::vector<std::uint32_t>& own : shares) append(nearest_.entries, std::exchange(own, {}));
}

std::span<const std::uint32_t> Links::nearest(std::size_t place, Scratch& scratch) const {
  if (!nearest_.of(place).empty()) return nearest_.of(place);
  search_.targets.within(point(place), reach(place), order()[place], scratch.found);
  scratch.places.assign(scratch.found.places.data(), scratch.found.places.data() + scratch.found.count);
  return scratch.places;
}

void Links::list_admirers(Survey& survey) {
  const std::size_t points = order().size();
  std::vector<std::vector<std::pair<std::uint32_t, std::uint32_t>>> shares(share_count(points, 1));
  survey.cores().for_each(shares.size(), [&](std::size_t share) {
    Scratch scratch;
    for (std::size_t place = points * share / shares.size(); place < points * (share + 1) / shares.size(); ++place) {
      for (const std::uint32_t other : nearest(place, scratch)) {
        if (squared_distance(place, other) > survey.window().close_limit(reach(other)))
          shares[share].emplace_back(other, place);
      }
    }
  });
  admirers_.starts.resize(points + 1);
  for (const auto& pair : std::views::join(shares)) ++admirers_.starts[pair.first];
  std::partial_sum(admirers_.starts.begin(), admirers_.starts.end(), admirers_.starts.begin());
  admirers_.entries.resize(admirers_.starts.back());
  for (const auto& [admired, place] : std::views::join(shares)) admirers_.entries[--admirers_.starts[admired]] = place;
}

std::size_t Links::nearest_bin(std::size_t place, double squared) const {
  if (size() == 1) return squared <= search_.survey.window().close_limit(reaches_[place]) ? 0 : 1;
  const std::span<const double> own(&reaches_[place * size()], size());
  const auto limit = [&](double r) { return search_.survey.window().close_limit(r); };
  return std::ranges::lower_bound(own, squared, {}, limit) - own.begin();
}

double Links::most_pairs() const {
  std::size_t pairs = 0;
  for (std::size_t place = 0; place < order().size(); ++place) {
    search_.targets.for_each_run(point(place), reach(place),
                                 [&](std::size_t begin, std::size_t end) { pairs += end - begin; });
  }
  return static_cast<double>(pairs);
}

Links::Finder::Finder(const Links& links, bool each_once)
    : links_(links), each_once_(each_once), near_(links.search_, each_once ? Pairs::each_once : Pairs::all) {}

std::span<const LinkStep> Links::Finder::steps(std::size_t place) {
  steps_.clear();
  if (links_.among_nearest_) {
    find_nearest(place);
  } else {
    find_within(place);
  }
  return steps_;
}

void Links::Finder::add_steps(std::size_t other, std::size_t forward_bin, std::size_t backward_bin, double change) {
  const auto add = [&](std::size_t bin) {
    if (bin >= links_.size()) return;
    steps_.push_back({static_cast<std::uint32_t>(other), static_cast<std::uint32_t>(bin),
                      bin == forward_bin ? change : 0, bin == backward_bin ? change : 0});
  };
  add(std::min(forward_bin, backward_bin));
  if (forward_bin != backward_bin) add(std::max(forward_bin, backward_bin));
}

double Links::Finder::backward_weight(std::size_t place, std::size_t other, double distance) const {
  const Window& window = links_.search_.survey.window();
  if (distance < links_.boundary_[other]) return 1;
  if (!links_.edge_weights_.empty()) {
    const auto& own = links_.edge_weights_[other];
    const auto found = std::ranges::lower_bound(own, std::pair(place, 0.0));
    if (found != own.end() && found->first == place) return found->second;
  }
  const std::array<double, 1 + kernels::lanes> distances{distance};
  std::array<double, 1 + kernels::lanes> weights{};
  isotropic_weights(window, links_.point(other), distance, {distances.data(), 1}, {weights.data(), 1});
  return weights[0];
}

void Links::Finder::find_within(std::size_t place) {
  const Query& query = links_.query_;
  const auto end_of = [&](std::size_t at) {
    return query.r.bin(links_.boundary_[at] - links_.search_.survey.window().tolerance());
  };
  near_.visit(links_.order()[place], links_.boundary_[place]);
  for (std::size_t k = 0; k < near_.size(); ++k) {
    const std::size_t other = near_.place(k);
    const auto bin = static_cast<std::size_t>(near_.bins()[k]);
    if (bin >= links_.size()) continue;
    const double backward =
        query.correction == Correction::isotropic ? backward_weight(place, other, near_.distance(k)) : near_.weight(k);
    steps_.push_back({static_cast<std::uint32_t>(other), static_cast<std::uint32_t>(bin), near_.weight(k), backward});
    if (query.correction == Correction::border)
      add_steps(other, std::max(bin, end_of(place)), std::max(bin, end_of(other)), -1);
  }
}

void Links::Finder::find_nearest(std::size_t place) {
  for (const auto others : {links_.nearest(place, scratch_), links_.admirers_.of(place)}) {
    for (const std::uint32_t other : others) {
      if (each_once_ && other < place) continue;
      const double squared = links_.squared_distance(place, other);
      add_steps(other, links_.nearest_bin(place, squared), links_.nearest_bin(other, squared), 1);
    }
  }
}

}  // namespace stipple
