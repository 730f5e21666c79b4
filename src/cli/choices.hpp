#pragma once

#include "cli/arguments.hpp"
#include "report/measure_choice.hpp"

/// The parts of the results that a command is asked for.
namespace stipple {

/// Reads lists such as 0,3,10-19, of numbers below `count`.
std::vector<std::size_t> read_indices(const Arguments& arguments, const std::string& name, std::size_t count);
/// Reads lists such as a,b, of the known words, without repeats.
Names read_words(const Arguments& arguments, const std::string& name, const Names& known);

/// The options that narrow a table or a figure of measures.
std::vector<Option> measure_options();
/// What those choose, with the measures under the option of this name.
MeasureChoice chosen_measures(const Arguments& arguments, const std::string& name, const Results& results);
/// The names of the measures, for a command's help.
std::string measure_help();

}  // namespace stipple
