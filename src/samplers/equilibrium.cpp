#include "samplers/equilibrium.hpp"

#include <fmt/format.h>

#include "support/special_functions.hpp"

namespace stipple {
namespace {

constexpr std::array probe_names{"the number of points", "the model's statistic",
                                 "the number of pairs within twice the range"};
/// For each probe, so a sound scenario is warned about once in a thousand.
constexpr double false_alarm = 3e-4;
/// With fewer accepted steps for each point, many points still lie where they started.
constexpr double fewest_moves = 3;

}  // namespace

void EquilibriumCheck::add(std::size_t replicate, const ChainRecord& chain) {
  for (std::size_t k = 0; k < changes_.size(); ++k) {
    changes_[k].add(chain.final[k] - chain.halfway[k]);
    batches_[k][replicate * batches / replicates_].add(chain.final[k]);
  }
  if ((!single_chain_ || replicate == 0) && chain.final[0] > 0) moves_per_point_.add(chain.accepted / chain.final[0]);
}

std::string EquilibriumCheck::drift() const {
  for (std::size_t k = 0; k < changes_.size(); ++k) {
    double score = changes_[k].mean() / changes_[k].standard_error();
    double freedom = changes_[k].count() - 1;
    if (single_chain_) {  // the first tenth against the last half, in batch means
      Moments early;
      Moments late;
      for (std::size_t b = 0; b < batches / 10; ++b) early.add(batches_[k][b].mean());
      for (std::size_t b = batches / 2; b < batches; ++b) late.add(batches_[k][b].mean());
      score = (late.mean() - early.mean()) / (late.sd() * std::sqrt(1 / early.count() + 1 / late.count()));
      freedom = late.count() - 1;
    }
    if (!std::isfinite(score) || freedom < 4 || student_tail(score, freedom) > false_alarm) continue;
    return fmt::format("{} was still {} {} ({:.1f} standard errors)", probe_names[k], score > 0 ? "rising" : "falling",
                       single_chain_ ? "along the chain" : "in the second half of the chains", std::abs(score));
  }
  return "";
}

std::string EquilibriumCheck::warning() const {
  std::string evidence = drift();
  if (evidence.empty() && moves_per_point_.mean() < fewest_moves) {
    evidence = fmt::format("only {:.1f} steps were accepted for each point", moves_per_point_.mean());
  }
  if (evidence.empty()) return "";
  return fmt::format("the {} not reached equilibrium: {}. Raise the sampler's {}, say tenfold.",
                     single_chain_ ? "chain has" : "chains have", evidence,
                     single_chain_ ? "`burn_in` and `thin`" : "`steps`");
}

}  // namespace stipple
