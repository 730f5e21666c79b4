#include "survey/link_sums.hpp"

#include <numeric>

#include "support/progress.hpp"

namespace stipple {
namespace {

constexpr std::size_t block_links = std::size_t{1} << 19;
constexpr double most_kept_pairs = 2e7;
/// So many labellings pass over a row while it is in the nearest cache.
constexpr std::size_t interleaved = 8;

}  // namespace

LinkSums::LinkSums(Survey& survey, const Query& query, bool among_nearest)
    : links_(survey, query, among_nearest), types_(query.types), bins_(query.r.size()), left_out_(query.types) {
  const double pairs = links_.most_pairs();
  const auto points = static_cast<double>(survey.pattern().size());
  scale_ = std::ldexp(1, 61 - std::ilogb(kernels::largest_weight * (pairs + 1)));
  const std::vector<std::size_t> counts = count_by_type(survey.pattern(), types_);
  const auto commonest = std::ranges::max_element(counts);
  const double links = pairs / 3;
  const double arrivals = std::min(links, points * static_cast<double>(bins_));
  if ((points - static_cast<double>(*commonest)) * (links + arrivals) < 0.9 * points * links)
    left_out_ = commonest - counts.begin();
  if (pairs > most_kept_pairs) return;
  Links::Finder finder(links_, true);
  for (std::size_t place = 0; place < links_.order().size();) kept_.push_back(next_block(finder, place));
}

std::size_t LinkSums::batch_size() const {
  return std::clamp<std::size_t>(4'000'000 / cell(types_, 0), 1, kept_.empty() ? 4 * interleaved : interleaved);
}

LinkSums::Block LinkSums::next_block(Links::Finder& finder, std::size_t& place) const {
  const auto whole = [&](double weight) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(weight * scale_));
  };
  Block block;
  for (; place < links_.order().size() && block.targets.size() < block_links; ++place) {
    for (const LinkStep& step : finder.steps(place)) {
      block.targets.push_back({step.other, step.bin});
      block.weights.push_back(Weights{whole(step.forward), whole(step.backward)});
    }
    block.rows.push_back({static_cast<std::uint32_t>(place), block.targets.size()});
  }
  if (left_out_ < types_) add_arrivals(block);
  return block;
}

void LinkSums::add_arrivals(Block& block) const {
  const auto points = static_cast<std::uint32_t>(links_.order().size());
  std::vector<std::uint32_t> starts(points + 2);  // a counting sort of the links by their later point
  for (const Target& target : block.targets) ++starts[target.other + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> sorted(block.targets.size());
  for (std::uint32_t k = 0; k < sorted.size(); ++k) sorted[starts[block.targets[k].other + 1]++] = k;
  block.totals.resize(bins_);
  std::vector<std::size_t> entries(bins_);  // for each bin, one past its latest entry
  for (std::uint32_t place = 0; place < points; ++place) {
    const std::size_t begin = block.targets.size();
    for (std::size_t k = starts[place]; k < starts[place + 1]; ++k) {
      const std::uint32_t bin = block.targets[sorted[k]].bin;
      if (entries[bin] <= begin) {
        block.targets.push_back({points, bin});
        block.weights.push_back(Weights{});
        entries[bin] = block.targets.size();
      }
      block.weights[entries[bin] - 1] += block.weights[sorted[k]];
      block.totals[bin] += block.weights[sorted[k]];
    }
    if (block.targets.size() > begin) block.rows.push_back({place, block.targets.size()});
  }
}

template <std::size_t count>
void LinkSums::add_row(const Block& block, std::size_t begin, std::size_t end, const Lane* lanes) const {
  std::array<Lane, count> own;
  std::copy_n(lanes, count, own.begin());
  const std::size_t stride = bins_ * sizeof(Weights);
  const Weights* weights = &block.weights[begin];
  for (const Target target : std::span(block.targets).subspan(begin, end - begin)) {
    const Weights weight = *weights++;
    std::array<std::size_t, count> offsets;
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k)
      offsets[k] = own[k].types[target.other] * stride + target.bin * sizeof(Weights);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k) *reinterpret_cast<Weights*>(own[k].cells + offsets[k]) += weight;
  }
}

void LinkSums::add(const Block& block, std::span<Tallies> group) const {
  std::size_t begin = 0;
  for (const auto [place, end] : block.rows) {
    std::array<Lane, interleaved> lanes;
    std::size_t active = 0;
    for (Tallies& tallies : group) {
      const Label type = tallies.types[place];
      lanes[active] = {tallies.types.data(), reinterpret_cast<char*>(&tallies.cells[cell(type, 0)])};
      active += type != left_out_ && begin < end ? 1 : 0;
    }
    for (; active >= 4; active -= 4) add_row<4>(block, begin, end, &lanes[active - 4]);
    if (active == 3) add_row<3>(block, begin, end, lanes.data());
    if (active == 2) add_row<2>(block, begin, end, lanes.data());
    if (active == 1) add_row<1>(block, begin, end, lanes.data());
    begin = end;
  }
}

/// The links that reach a type come from the commonest type if they come from no other.
void LinkSums::fill_in_commonest(std::vector<Weights>& cells, const std::vector<Weights>& totals) const {
  Weights* const reaching_commonest = &cells[cell(left_out_, types_)];
  std::ranges::copy(totals, reaching_commonest);
  for (std::size_t type = 0; type < types_; ++type) {
    for (std::size_t bin = 0; bin < bins_ && type != left_out_; ++bin)
      reaching_commonest[bin] -= cells[cell(type, types_) + bin];
  }
  for (std::size_t later = 0; later < types_; ++later) {
    Weights* const own = &cells[cell(left_out_, later)];
    std::copy_n(&cells[cell(later, types_)], bins_, own);
    for (std::size_t earlier = 0; earlier < types_; ++earlier) {
      if (earlier == left_out_) continue;
      const Weights* const other = &cells[cell(earlier, later)];
      for (std::size_t bin = 0; bin < bins_; ++bin) own[bin] -= other[bin];
    }
  }
}

std::vector<double> LinkSums::accumulate(const std::vector<Weights>& cells) const {
  std::vector<double> sums(types_ * types_ * bins_);
  const double unit = 1 / scale_;
  double* next = sums.data();
  for (std::size_t from = 0; from < types_; ++from) {
    for (std::size_t to = 0; to < types_; ++to) {
      const Weights* const onward = &cells[cell(from, to)];
      const Weights* const back = &cells[cell(to, from)];
      std::uint64_t sum = 0;
      for (std::size_t bin = 0; bin < bins_; ++bin) {
        sum += onward[bin][0] + back[bin][1];
        *next++ = static_cast<double>(static_cast<std::int64_t>(sum)) * unit;
      }
    }
  }
  return sums;
}

std::vector<std::vector<double>> LinkSums::sum(std::span<const std::vector<Label>> labellings) const {
  const std::vector<std::uint32_t>& order = links_.order();
  std::vector<Tallies> all(labellings.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    all[k].types.resize(order.size() + 1, static_cast<Label>(types_));
    for (std::size_t place = 0; place < order.size(); ++place) all[k].types[place] = labellings[k][order[place]];
    all[k].cells.resize(cell(types_, 0));
  }
  std::vector<Weights> totals(bins_);
  const auto add_to_all = [&](const Block& block) {
    for (std::size_t first = 0; first < all.size(); first += interleaved)
      add(block, std::span(all).subspan(first, std::min(interleaved, all.size() - first)));
    for (std::size_t bin = 0; bin < block.totals.size(); ++bin) totals[bin] += block.totals[bin];
  };
  std::ranges::for_each(kept_, add_to_all);
  Links::Finder finder(links_, true);
  for (std::size_t place = 0; kept_.empty() && place < order.size();) {
    add_to_all(next_block(finder, place));
    Stage::report(static_cast<double>(place) / static_cast<double>(order.size()));
  }
  std::vector<std::vector<double>> sums;
  for (Tallies& tallies : all) {
    if (left_out_ < types_) fill_in_commonest(tallies.cells, totals);
    sums.push_back(accumulate(std::exchange(tallies.cells, {})));
  }
  return sums;
}

}  // namespace stipple
