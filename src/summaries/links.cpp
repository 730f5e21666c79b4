#include "summaries/links.hpp"

namespace stipple {

Links::Links(Survey& survey, const Query& query, bool among_nearest)
    : query_{any_type, any_type, query.correction, query.r},
      among_nearest_(among_nearest),
      search_(survey, query_, query.r.max(), true) {
  if (among_nearest) {
    measure_reaches(survey);
    list_admirers(survey);
  } else {
    for (const std::size_t i : order()) boundary_.push_back(search_.boundary[i]);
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

void Links::measure_reaches(Survey& survey) {
  const std::size_t points = order().size();
  reaches_.resize(points * size());
  if (points < 2) return;
  const auto rank = [&](std::size_t bin) { return std::min(static_cast<std::size_t>(query_.r[bin]), points - 1); };
  const std::size_t most = rank(size() - 1);
  const double usual = std::sqrt(survey.window().area() * static_cast<double>(most) / static_cast<double>(points) / 2);
  const std::size_t shares = share_count(points, 1);
  survey.cores().for_each(shares, [&](std::size_t share) {
    Distances found;
    double radius = usual;
    for (std::size_t place = points * share / shares; place < points * (share + 1) / shares; ++place) {
      while (true) {
        search_.targets.within(point(place), radius, order()[place], found);
        if (found.count >= most) break;
        radius *= 1.5;
      }
      double* end = found.values.data() + found.count;
      for (std::size_t bin = size(); bin-- > 0;) {
        double* const last = found.values.data() + rank(bin) - 1;
        std::nth_element(found.values.data(), last, end);
        reaches_[place * size() + bin] = std::sqrt(*last);
        end = last + 1;
      }
      radius = std::max(1.3 * reach(place), usual / 1000);
    }
  });
}

void Links::list_admirers(Survey& survey) {
  const std::size_t points = order().size();
  std::vector<std::vector<Admirer>> lists(share_count(points, 1));
  survey.cores().for_each(lists.size(), [&](std::size_t share) {
    Distances found{.wants_places = true};
    for (std::size_t place = points * share / lists.size(); place < points * (share + 1) / lists.size(); ++place) {
      search_.targets.within(point(place), reach(place), order()[place], found);
      for (std::size_t k = 0; k < found.count; ++k) {
        if (found.values[k] <= survey.window().close_limit(reach(found.places[k]))) continue;
        lists[share].push_back({static_cast<std::uint32_t>(found.places[k]), static_cast<std::uint32_t>(place),
                                static_cast<std::uint32_t>(nearest_bin(place, found.values[k]))});
      }
    }
  });
  for (const std::vector<Admirer>& list : lists) append(admirers_, list);
  std::ranges::stable_sort(admirers_, {}, &Admirer::admired);
}

std::size_t Links::nearest_bin(std::size_t place, double squared) const {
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
    : links_(links),
      each_once_(each_once),
      near_(links.search_, each_once ? Pairs::each_once : Pairs::all),
      found_{.wants_places = true, .later_only = each_once} {}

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
  links_.search_.targets.within(links_.point(place), links_.reach(place), links_.order()[place], found_);
  for (std::size_t k = 0; k < found_.count; ++k) {
    const std::size_t other = found_.places[k];
    add_steps(other, links_.nearest_bin(place, found_.values[k]), links_.nearest_bin(other, found_.values[k]), 1);
  }
  for (const Admirer& admirer : std::ranges::equal_range(links_.admirers_, place, {}, &Admirer::admired)) {
    if (!each_once_ || admirer.place > place) add_steps(admirer.place, links_.size(), admirer.bin, 1);
  }
}

}  // namespace stipple
