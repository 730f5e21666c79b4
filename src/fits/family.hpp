#pragma once

#include "fits/estimator.hpp"

namespace stipple {

/// The models among which a fit chooses: what its keys `model`, `type` and `profile` mean.
class ModelFamily {
 public:
  /// The model for one combination of profiled values.
  struct Candidate {
    Setting setting;
    Model model;
    std::vector<double> values;
  };
  /// What `estimate` stands for in the model's settings.
  enum class Core : std::uint8_t { given, estimated, estimated_alone };

  ModelFamily(const Setting& block, const FitContext& context);

  const Model& model() const { return candidates_[0].model; }
  const std::vector<Candidate>& candidates() const { return candidates_; }
  Core core() const { return core_; }
  /// The study's types, those of them that are fitted, and the names that the model may take.
  const Names& types() const { return types_; }
  const TypeSet& fitted() const { return fitted_; }
  const Names& offered() const { return offered_; }
  /// Whether the order of `type` has placed the values of a matrix or a list, unlike the sorted order.
  bool follows_listed_order() const { return follows_listed_order_ && model().types == offered_; }

  /// The places of the model's parameters that are to be estimated.
  std::vector<std::size_t> open_places(bool has_fixed_count) const;
  /// Those parameters, then those that are profiled, then an estimated hard core. A cluster model with a trend ends
  /// with its intensity.
  std::vector<Parameter> estimands(bool has_fixed_count) const;
  /// The true value of each of those, if the simulated model is a member; else NaN.
  std::vector<double> truth(const Simulation& simulation, const Setting& source, bool has_fixed_count) const;

  /// `cores` has one for each two types, if they are estimated. Nothing if there is no such member.
  std::optional<Model> with_hard_core(Model model, std::span<const double> cores) const;
  /// The member with these values of the profiled settings and then of the hard cores.
  Model with_structure(std::span<const double> values) const;

 private:
  void read_fitted_types(const Setting& block);
  void read_candidates(const Setting& block);
  std::vector<double> simulated_cores(const Model& source) const;

  Names types_;
  TypeSet fitted_;
  Names offered_;
  bool follows_listed_order_ = false;
  Covariates covariates_;
  std::vector<Candidate> candidates_;
  Core core_ = Core::given;
  Names profiled_keys_;
  Names profiled_;  // a name for each of their numbers
};

}  // namespace stipple
