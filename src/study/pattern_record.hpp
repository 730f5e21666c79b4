#pragma once

#include "study/study.hpp"

/// A pattern's record holds its columns and then, if they are kept, its points: x, y, and the type, the radius and the
/// marks where the scenario has them. A chain's state holds points alone.
namespace stipple {

Schema pattern_schema(const Scenario& scenario);
/// Names the statistics, and judges whether the chains had reached equilibrium.
std::unique_ptr<Gatherer> pattern_gatherer(const Study& study, std::size_t scenario);

std::size_t point_width(const Scenario& scenario);
std::size_t pattern_header_size(const Scenario& scenario);

std::vector<double> pattern_header(const Scenario& scenario, std::uint32_t replicate, const Draw& draw);
void append_points(const Scenario& scenario, const Pattern& pattern, const Marks& marks, std::vector<double>& values);
Draw read_points(const Scenario& scenario, std::span<const double> values);

}  // namespace stipple
