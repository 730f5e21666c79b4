#include <fmt/format.h>

#include "cli/common.hpp"
#include "dispatch/network.hpp"
#include "formats/gis.hpp"
#include "support/error.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

int dispatch(const Names& words) {
  const std::vector<Command> commands{run_command(),    check_command(),  status_command(), merge_command(),
                                      table_command(),  figure_command(), export_command(), report_command(),
                                      submit_command(), init_command(),   list_command()};
  std::string help =
      "stipple simulates, summarises, fits and tests planar point processes in batch.\n\nusage: stipple COMMAND "
      "[options]\n\n";
  Names names;
  for (const Command& command : commands) {
    if (!words.empty() && command.name == words[0]) return command.run({words.begin() + 1, words.end()});
    if (words.size() == 2 && words[0] == "help" && command.name == words[1]) return command.run({"--help"});
    names.push_back(command.name);
    help += fmt::format("  {:<20}{}\n", command.name + " " + command.operand, command.help);
  }
  help +=
      "\n`stipple COMMAND --help` gives the options, and `stipple --version` the version.\n"
      "Exit status: 0 done; 1 failure; 2 bad usage, study or data; 3 stopped early and resumable.\n";
  if (words.empty()) {
    std::fputs(help.c_str(), stderr);
    return exit_bad_input;
  }
  if (words[0] == "--version") {
    fmt::print("stipple {} (results format {}, {} kernels)\n", STIPPLE_VERSION, static_cast<int>(FileFormat::newest),
               kernels::active().name);
    const auto or_none = [](const std::string& version) { return version.empty() ? "none" : version; };
    fmt::print("MPI: {}\nHDF5: {}\nGDAL: {}\n", or_none(Network::library()), h5::library_version(),
               or_none(gis_version()));
  } else if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    fmt::print("{}", help);
  } else {
    throw InputError(fmt::format("stipple has no command `{}`.\n{}", excerpt(words[0]), suggest(words[0], names)));
  }
  return exit_done;
}

}  // namespace
}  // namespace stipple

int main(int argc, char** argv) {
  using namespace stipple;
  os::keep_freed_buffers();  // HDF5 and the tasks free and allocate the same ones again and again
  report_waits_to(print_warning);
  try {
    const int status = dispatch({argv + 1, argv + argc});
    finish_output();
    return status;
  } catch (const std::exception& error) {
    return report_error(error);
  }
}
