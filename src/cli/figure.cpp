#include <fmt/format.h>

#include "cli/choices.hpp"
#include "cli/common.hpp"
#include "report/measure_figure.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

/// Power if the study has tests, and else the RMSE.
std::string usual_measure(const Results& results, const Names& chosen) {
  for (const char* measure : {"rejection_rate", "rmse", "integrated_mse"}) {
    for (const std::string& name : chosen.empty() ? results.manifest().analyses : chosen) {
      if (index_of(measures_of(results, name), measure) >= 0) return measure;
    }
  }
  throw InputError(
      "only fits, tests with p-values and summaries with a theory have measures.\n`stipple report` draws the rest.");
}

int act_figure(const Arguments& arguments) {
  const Setting* const output = arguments.find("output");
  if (output != nullptr && !lower_case(output->scalar).ends_with(".svg"))
    output->fail("figures are written as SVG.",
                 "End the name with .svg; `rsvg-convert -f pdf` or Inkscape makes a PDF of that.");
  const Results results = open_results(arguments.operand());
  MeasureChoice choice = chosen_measures(arguments, "measure", results);
  if (choice.measures.size() > 1) arguments.find("measure")->fail("a figure has one measure.", "Draw one for each.");
  if (choice.measures.empty()) choice.measures = {usual_measure(results, choice.analyses)};
  Names variables = results.variables();
  append(variables, results.drawn());
  const Names across = read_words(arguments, "x", variables);
  if (!across.empty() && index_of(results.drawn(), across[0]) >= 0) choice.drawn = across[0];
  const FigureAxes axes{across.empty() ? "" : across[0], read_words(arguments, "panels", results.variables())};
  if (across.size() > 1 || index_of(axes.panels, axes.x) >= 0)
    arguments.find("x")->fail("one variable goes on the x axis, and others under --panels.", "Name each once.");
  PanelFigure figure = measure_figure(results, chosen_performance(results, choice), axes);
  if (const Setting* width = arguments.find("width")) figure.millimetres = static_cast<double>(width->count(50, 500));
  if (output == nullptr) {
    fmt::print("{}", figure.svg());
  } else {
    write_file(output->scalar, figure.svg());
  }
  std::fflush(stdout);
  if (!results.partial_note().empty()) print_warning(results.partial_note());
  std::ranges::for_each(results.warnings(), print_warning);
  return exit_done;
}

}  // namespace

Command figure_command() {
  std::vector<Option> options{
      {"measure", "NAME", "by default rejection_rate if there are tests, and else rmse"},
      {"x", "VARIABLE", "of the sweep, by default the one with the most values; or a drawn one"},
      {"panels", "LIST", "variables that get a panel for each value; by default all the others"},
      {"width", "MM", "on paper; 85 by default, which is a journal's column"},
      {"output,o", "FILE.svg", "where to write it; without this it is printed"}};
  append(options, measure_options());
  return {"figure", "DIR",      "draw a measure against a sweep's variable, with a line for each method",
          options,  act_figure, "DIR may also be a results.h5. " + measure_help()};
}

}  // namespace stipple
