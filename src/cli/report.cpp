#include <fmt/format.h>

#include "cli/common.hpp"
#include "report/page.hpp"

namespace stipple {
namespace {

int act_report(const Arguments& arguments) {
  namespace fs = std::filesystem;
  const fs::path source = arguments.operand();
  const Results results = open_results(source);
  const fs::path beside = fs::is_directory(source) ? source : source.parent_path();
  fmt::print(
      "{}\n",
      write_report(results, arguments.has("output") ? fs::path(arguments.find("output")->scalar) : beside).string());
  if (!results.partial_note().empty()) print_warning(results.partial_note());
  return exit_done;
}

}  // namespace

Command report_command() {
  return {"report",
          "DIR",
          "write report.html and figures/*.svg",
          {{"output,o", "DIR", "where to write them; beside results.h5 by default"}},
          act_report,
          "DIR may also be a results.h5."};
}

}  // namespace stipple
