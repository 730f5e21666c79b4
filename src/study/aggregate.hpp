#pragma once

#include <map>
#include <span>

#include "samplers/equilibrium.hpp"
#include "study/study.hpp"

namespace stipple {

/// What one scenario's records of one item come to. They must be added in the order of their replicates, which makes
/// the sums the same however the work was shared out.
class Aggregate {
 public:
  Aggregate(const Study& study, std::size_t scenario, int item);

  void add(std::uint32_t replicate, std::span<const double> values);

  /// By the name of their dataset: mean, sd, defined, pooled and theory for a summary, and truth for a fit.
  std::map<std::string, std::vector<double>> rows() const;
  /// For each thing that the user should know, the number of replicates that it concerns.
  const std::map<std::string, std::size_t>& remarks() const { return remarks_; }
  /// A warning that names the scenario, or nothing.
  std::string equilibrium_warning() const;

 private:
  const Study& study_;
  std::size_t index_;
  const Scenario& scenario_;
  const Analysis* analysis_;
  std::size_t status_at_ = 0;

  std::vector<Moments> moments_;
  std::vector<double> terms_;
  std::map<std::string, std::size_t> remarks_;
  EquilibriumCheck equilibrium_;
};

}  // namespace stipple
