#pragma once

#include "study/study.hpp"

/// A pattern's record holds its columns and then, if they are kept, its points: x, y, and the type and the radius where
/// the scenario has them. A chain's state holds points alone.
namespace stipple {

/// The columns of a pattern or of an analysis.
std::vector<Column> columns_of(const Scenario& scenario, int item);

std::size_t point_width(const Scenario& scenario);
std::size_t pattern_header_size(const Scenario& scenario);

std::vector<double> pattern_header(const Scenario& scenario, std::uint32_t replicate, const Draw& draw);
void append_points(const Scenario& scenario, const Pattern& pattern, std::vector<double>& values);
Pattern read_points(const Scenario& scenario, std::span<const double> values);
/// For a scenario that uses a chain.
ChainRecord read_chain_record(std::span<const double> header);

}  // namespace stipple
