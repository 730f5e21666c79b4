#pragma once

#include "study/data_source.hpp"
#include "study/study.hpp"

/// The parts of a scenario that are made from its settings alone, and so can be made again for each replicate's draws.
namespace stipple {

/// What a `simulate` block is read against, once its files have been read.
struct SimulationGround {
  std::shared_ptr<const Site> site;
  std::shared_ptr<const DataSet> given;  ///< May be null.
  Names regions;

  /// Unless it is `thorough`, it leaves out the checks that take time.
  std::shared_ptr<const PatternSource> source(const Setting& block, bool thorough) const;
};

/// Reads a scenario's `analyses` against its source and samples.
Analyses read_scenario_analyses(const Setting& resolved, const Scenario& scenario, StoredExtras stores,
                                const Names& type_order = {});

/// Refuses a window, or a pattern of data, that one of the analyses cannot be used on.
void check_sites(const Scenario& scenario);

/// Refuses two analyses whose datasets have different axes. `there` says where the second is.
void require_same_axes(const Analysis& own, const Analysis& other, const Setting& place, std::string_view there);

/// Refuses a drawn variable where none may stand.
void check_draws(const Setting& resolved, const Draws& draws);
/// Gives a scenario that has draws its `remake`. Refuses a law that can give a value which the study would refuse.
void add_remaking(Scenario& scenario, const Setting& resolved, const SimulationGround& ground, StoredExtras stores);

/// For the scenarios that have the sites of this one, and draw nothing and run no script. `ground` is empty for data.
Scenarios::Filler scenario_filler(std::shared_ptr<const Setting> root, const Scenario& like, SimulationGround ground,
                                  StoredExtras stores, Names type_order);

}  // namespace stipple
