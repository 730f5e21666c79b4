#include <fmt/format.h>

#include "cli/choices.hpp"
#include "cli/common.hpp"
#include "report/measure_table.hpp"

namespace stipple {
namespace {

int act_table(const Arguments& arguments) {
  const Setting* const given = arguments.find("format");
  const auto format = static_cast<Format>(given != nullptr ? given->choice({"text", "csv", "md", "latex"}) : 0);
  const Results results = open_results(arguments.operand());
  TableOptions options{chosen_analyses(arguments, results), arguments.has("compact"), format == Format::csv};
  options.in_print = format == Format::latex;
  if (format == Format::csv && options.analyses.empty()) options.analyses = leading_analyses(results);
  if (arguments.has("measures") && options.compact)
    arguments.find("measures")->fail("--compact is another layout.", "Leave out one of them.");
  for (const char* name : {"parameter", "scenario"}) {
    if (arguments.has(name) && !arguments.has("measures"))
      arguments.find(name)->fail("it narrows a table of measures.", "Add --measures, as in --measures bias,rmse.");
  }
  const std::vector<Table> tables =
      arguments.has("measures") ? measure_tables(results, chosen_measures(arguments, "measures", results), options)
                                : result_tables(results, options);
  fmt::print("{}", render(tables, format));
  std::fflush(stdout);
  if (format == Format::csv && !results.partial_note().empty()) print_warning(results.partial_note());
  std::ranges::for_each(results.warnings(), print_warning);
  return exit_done;
}

}  // namespace

Command table_command() {
  std::vector<Option> options{
      {"format", "FORMAT", "text (the default), csv, md or latex"},
      {"measures", "LIST", "a row for each scenario and these columns for each method, as in bias,rmse,coverage"},
      {"compact", "", "put the estimators side by side, as mean (sd)"}};
  append(options, measure_options());
  return {"table",
          "DIR",
          "print tables of the estimators, tests and summaries",
          options,
          act_table,
          "DIR may also be a results.h5. CSV has the summaries only if they are named, or if there is nothing else.\n" +
              measure_help()};
}

}  // namespace stipple
