#include <fmt/format.h>

#include "cli/common.hpp"
#include "exports/curve_axes.hpp"
#include "report/page.hpp"

namespace stipple {
namespace {

Names chosen_pairs(const Arguments& arguments, const Results& results) {
  for (const Setting& pair : arguments.all("pair")) {
    const auto has_it = [&](const std::string& name) {
      const h5::Node group = results.analysis(name);
      return group.has_attribute("axis") && CurveAxes(group).find(pair.text());
    };
    if (std::ranges::none_of(results.manifest().analyses, has_it))
      pair.fail(fmt::format("no analysis has a curve for `{}`.", excerpt(pair.text())),
                "Name two types with a comma between them, or one for a density." +
                    (results.types().empty() ? "" : " The types are " + join(results.types()) + "."));
  }
  return arguments.texts("pair");
}

int act_report(const Arguments& arguments) {
  namespace fs = std::filesystem;
  const fs::path source = arguments.operand();
  const Results results = open_results(source);
  const fs::path beside = is_folder(source) ? source : source.parent_path();
  fmt::print("{}\n",
             write_report(results, arguments.has("output") ? fs::path(arguments.find("output")->scalar) : beside,
                          chosen_pairs(arguments, results))
                 .string());
  if (!results.partial_note().empty()) print_warning(results.partial_note());
  return exit_done;
}

}  // namespace

Command report_command() {
  return {"report",
          "DIR",
          "write report.html and figures/*.svg",
          {{"output,o", "DIR", "where to write them; beside results.h5 by default"},
           {"pair", "A,B", "draw this pair of types, or this one type, in place of the leading ones; may be repeated"}},
          act_report,
          "DIR may also be a results.h5."};
}

}  // namespace stipple
