#include "report/figure_files.hpp"

#include <fstream>
#include <iterator>
#include <sstream>

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view list_start = "<meta name=\"stipple-figures\" content=\"";

std::optional<std::set<std::string>> read_list(const fs::path& page) {
  std::ifstream in(page);
  for (std::string line; std::getline(in, line) && line != "</head>";) {
    if (!line.starts_with(list_start)) continue;
    std::istringstream words(line.substr(list_start.size(), line.rfind('"') - list_start.size()));
    return std::set<std::string>{std::istream_iterator<std::string>(words), {}};
  }
  return std::nullopt;
}

bool begins_as_ours(const fs::path& figure) {
  std::string start(300, ' ');
  std::ifstream(figure).read(start.data(), std::ssize(start));
  return start.starts_with("<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 ") &&
         start.find("role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>") !=
             std::string::npos;
}

}  // namespace

std::string figure_list(const Names& files) { return std::string(list_start) + join(files, " ") + "\">\n"; }

std::set<fs::path> earlier_figures(const fs::path& folder) {
  const fs::path page = folder / "report.html";
  const std::optional<std::set<std::string>> listed = read_list(page);
  std::set<fs::path> figures;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder / "figures")) {
    if (!entry.is_regular_file() || entry.path().extension() != ".svg") continue;
    // The pages of version 0.3.0 have no list. A file that is newer than the page is a copy that somebody made.
    const bool is_its = listed ? listed->contains(entry.path().filename().string())
                               : fs::exists(page) && entry.last_write_time() <= fs::last_write_time(page) &&
                                     begins_as_ours(entry.path());
    if (is_its) figures.insert(entry.path());
  }
  return figures;
}

}  // namespace stipple
