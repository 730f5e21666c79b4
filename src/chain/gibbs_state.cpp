#include "chain/gibbs_state.hpp"

namespace stipple {

GibbsState::GibbsState(const Model& model)
    : radii_(model.radii), trend_(model.trend()), rule_(model.gibbs.value().vector_rule), types_(model.type_count()) {}

void GibbsState::set_theta(const std::vector<double>& theta) {
  theta_ = theta;
  std::ranges::copy(std::span(theta).subspan(types_, trend_.terms.size()), trend_.coefficients.begin());
  take_theta(theta);
}

std::vector<double> GibbsState::first_order(const Pattern& movable) const {
  std::vector<double> sums(first_order_size());
  for (const Pattern* points : {&frozen_, &movable}) {
    for (const Point& point : *points) {
      sums[point.type] += 1;
      for (std::size_t k = 0; k < trend_.terms.size(); ++k) sums[types_ + k] += trend_.terms[k].at(point);
    }
  }
  return sums;
}

std::int64_t GibbsState::run(const Proposals& proposals, std::int64_t steps, Random& random) {
  const Proposer proposer{proposals, points().window(), trend_, radii_};
  std::int64_t accepted = 0;
  // A pattern that outgrows one vector chain may suit another.
  while (const auto quick = start_vector_chain(proposer, steps)) {
    const VectorChain::Progress progress = quick->run(steps, random);
    adopt(*quick);
    steps -= progress.steps;
    accepted += progress.accepted;
    if (progress.steps <= std::ssize(movable())) break;
  }
  return accepted + step(proposer, steps, random);
}

std::vector<double> GibbsState::trace(const Proposals& proposals, std::int64_t thin, std::size_t count,
                                      Random& random) {
  const Proposer proposer{proposals, points().window(), trend_, radii_};
  std::unique_ptr<VectorChain> quick;
  std::vector<double> start;  // the statistic when that began
  std::vector<double> rows;
  for (std::size_t row = 0; row < count; ++row) {
    if (!quick && row % 16 == 0) {
      quick = start_vector_chain(proposer, thin * static_cast<std::int64_t>(count - row));
      start = statistic();
    }
    const std::int64_t done = quick ? quick->run(thin, random).steps : 0;
    if (quick && done < thin) adopt(*std::exchange(quick, nullptr));
    if (!quick) {
      step(proposer, thin - done, random);
      append(rows, statistic());
      continue;
    }
    append(rows, start);
    const std::span<double> own = std::span(rows).last(start.size());
    quick->add_changes(own.first(types_), own.subspan(first_order_size()));
    if (!trend_.terms.empty()) std::ranges::copy(first_order(quick->movable()), own.begin());
  }
  if (quick) adopt(*quick);
  return rows;
}

Pattern GibbsState::movable_pattern() const {
  Pattern pattern;
  pattern.reserve(movable().size());
  const DynamicPoints& all = points();
  for (const Slot slot : movable()) pattern.push_back(all[slot]);
  return pattern;
}

std::unique_ptr<VectorChain> GibbsState::start_vector_chain(const Proposer& proposer, std::int64_t steps) const {
  const DynamicPoints& all = points();
  // Handing the points over and back costs a few plain steps for each.
  if (!rule_ || all.size() > VectorChain::most_points || steps <= 4 * static_cast<std::int64_t>(all.size()))
    return nullptr;
  for (std::size_t k = first_order_size(); k < theta_.size(); ++k) {
    if (is_forbidden(theta_[k]) && statistic()[k] != 0) return nullptr;
  }
  Pattern pattern = frozen_;
  append(pattern, movable_pattern());
  const std::span theta(theta_);
  return VectorChain::start(
      {*rule_, proposer, theta.first(types_), theta.subspan(first_order_size()), std::move(pattern), frozen_.size()},
      all.table());
}

void GibbsState::adopt(const VectorChain& chain) {
  while (!movable().empty()) remove(movable().back());
  for (const Point& point : chain.movable()) add(point);
}

}  // namespace stipple
