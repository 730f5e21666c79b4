#include "exports/export.hpp"

#include <fmt/format.h>

#include "cli/choices.hpp"
#include "cli/common.hpp"
#include "exports/geotiff_export.hpp"

namespace stipple {
namespace {

int act_export(const Arguments& arguments) {
  Names kinds;
  for (const Key& kind : export_kinds()) kinds.push_back(kind.name);
  const std::string kind = arguments.has("what") ? kinds[arguments.find("what")->choice(kinds)] : "";
  const Results results = open_results(arguments.operand());
  const Selection selection{kind, chosen_analyses(arguments, results),
                            read_indices(arguments, "scenario", results.scenarios()),
                            read_indices(arguments, "replicate", results.replicates())};
  if (const Setting* target = arguments.find("geotiff")) {
    if (!kind.empty() && kind != "maps") target->fail("only maps can be written as GeoTIFF.", "Remove --what.");
    for (const std::string& file : export_geotiff(results, selection, target->scalar)) fmt::print("{}\n", file);
  } else {
    export_csv(results, selection, stdout);
  }
  const auto names_types = [&](const std::string& name) { return results.analysis(name).has("from_types"); };
  if (kind == "scores" && !results.has_points() && std::ranges::any_of(results.analyses("summary"), names_types))
    print_warning("the study stored no points, so `n_from` and `n_to` are NA where a summary names its types.");
  if (!results.partial_note().empty()) print_warning(results.partial_note());
  return exit_done;
}

}  // namespace

Command export_command() {
  std::string details = "DIR may also be a results.h5. KIND is one of:";
  for (const Key& kind : export_kinds()) details += fmt::format("\n  {:<15}{}", kind.name, kind.help);
  return {"export",
          "DIR",
          "print curves, estimates, p-values, maps or patterns as tidy CSV",
          {{"what", "KIND", "by default, what the first analysis gives"},
           {"analysis", "NAME", "only this analysis; may be repeated"},
           {"scenario", "LIST", "only these scenarios, counting from 0, as in 0,3,10-19"},
           {"replicate", "LIST", "only these replicates"},
           {"geotiff", "PATH", "write the maps as GeoTIFF into this folder, or the only one to this .tif"}},
          act_export,
          details};
}

}  // namespace stipple
