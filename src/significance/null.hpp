#pragma once

#include <map>

#include "fits/model_estimator.hpp"
#include "support/stream_memory.hpp"

namespace stipple {

using FitsByName = std::map<std::string, std::shared_ptr<const Estimator>>;

/// What a null is read against. The summary and the types outlive it.
struct NullContext {
  const Setting& block;  ///< The test's.
  const Setting& against;
  const Summary& summary;
  const Names& types;
  const Window& window;
  const FitsByName& fits;
  const Covariates& covariates;
  bool has_marks = false;  ///< Numeric ones, or radii.
  Strata strata;           ///< The block's.
};

/// One observed pattern under a test.
struct Trial {
  Survey& observed;
  const Fit& fit;                  ///< Of the null's estimator(), if it has one.
  StreamMemory* memory = nullptr;  ///< Tests that are given one draw each of a model's patterns once between them.
};

/// What a test's `against` names: a way to draw patterns like the observed one.
class Null {
 public:
  /// Gives a pattern with the study's types, and with marks if the summary uses them. Threads may share it.
  using Sampler = std::function<Draw(const Stream&)>;
  /// Takes a simulation's curves, with its number among those that were asked for.
  using CurveSink = std::function<void(std::size_t, const Curve&)>;

  explicit Null(const NullContext& context)
      : summary_(context.summary), types_(context.types), strata_(context.strata) {}
  Null(const Null&) = delete;
  Null& operator=(const Null&) = delete;
  virtual ~Null() = default;

  /// Empty if nothing can be drawn for this pattern.
  virtual Sampler sampler(const Trial& trial) const = 0;
  /// Gives the curves of the simulations `first` to `first + count - 1` in a quicker way than from their patterns, if
  /// it has one. Simulation k takes the stream's branch ("simulation", k).
  virtual bool give_curves(Survey& /*observed*/, const Stream& /*stream*/, std::size_t /*first*/, std::size_t /*count*/,
                           const CurveSink& /*take*/) const {
    return false;
  }
  /// Whether that way rounds. It then gives the observed curves before simulation 0, since those must tie with any
  /// simulation that equals the observed pattern.
  virtual bool rounds_curves() const { return false; }

  /// Refuses a site, or a pattern of data, for which it cannot be simulated.
  virtual void check(const Site& /*site*/, const Pattern* /*data*/) const {}
  /// By curve, whether it leaves that as it is in a pattern with these counts by type.
  virtual std::vector<char> find_unmoved(const std::vector<std::size_t>& counts) const;

  /// Set if it is a fit of the study.
  virtual const ModelEstimator* estimator() const { return nullptr; }
  /// The places of those that it reads itself.
  virtual std::vector<std::size_t> covariates() const { return {}; }
  /// Whether its simulations may be slow.
  virtual bool draws_from_model() const { return false; }
  /// The fewest simulations that are worth a job; 0 for the usual. Unfinished folders hold chunks of this size.
  virtual std::size_t least_chunk() const { return 0; }
  virtual bool keeps_locations() const { return false; }
  /// Whether it takes nothing from the observed pattern, but perhaps its counts and the marks that it lends.
  virtual bool is_free_of_pattern() const { return false; }
  virtual bool takes_counts() const { return true; }
  /// The sets of types that it moves apart and takes to have no trend, of those that the summary reads.
  virtual std::vector<TypeSet> shifted_sets() const { return {}; }
  /// What version 0.3.0 got wrong in its simulations, or nothing.
  virtual std::string correction() const { return ""; }

 protected:
  /// Whether the points of this type are drawn anew.
  virtual bool moves(int /*type*/) const { return true; }
  /// For find_unmoved(), given which sets of types change. `reads_all` says that the one curve changes anyway.
  std::vector<char> unmoved_curves(const std::function<bool(const TypeSet&)>& changes, bool reads_all) const;
  /// Gives new points the observed marks, if the summary uses them.
  Draw with_marks(const Survey& observed, Draw drawn, const Stream& stream) const;
  void require_two_types(const NullContext& context) const;

  const Summary& summary_;
  const Names& types_;
  Strata strata_;
};

}  // namespace stipple
