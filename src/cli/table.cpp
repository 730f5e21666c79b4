#include <fmt/format.h>

#include "cli/common.hpp"
#include "report/result_tables.hpp"

namespace stipple {
namespace {

int act_table(const Arguments& arguments) {
  const Setting* const given = arguments.find("format");
  const auto format = static_cast<Format>(given != nullptr ? given->choice({"text", "csv", "md", "latex"}) : 0);
  const Results results = open_results(arguments.operand());
  TableOptions options{chosen_analyses(arguments, results), arguments.has("compact"), format == Format::csv};
  if (format == Format::csv && options.analyses.empty()) options.analyses = leading_analyses(results);
  fmt::print("{}", render(result_tables(results, options), format));
  std::fflush(stdout);
  if (format == Format::csv && !results.partial_note().empty()) print_warning(results.partial_note());
  std::ranges::for_each(results.warnings(), print_warning);
  return exit_done;
}

}  // namespace

Command table_command() {
  return {"table",
          "DIR",
          "print tables of the estimators, tests and summaries",
          {{"format", "FORMAT", "text (the default), csv, md or latex"},
           {"compact", "", "put the estimators side by side, as mean (sd)"},
           {"analysis", "NAME", "only this analysis; may be repeated"}},
          act_table,
          "DIR may also be a results.h5. CSV has the summaries only if they are named, or if there is nothing else."};
}

}  // namespace stipple
