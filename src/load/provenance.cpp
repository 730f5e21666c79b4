#include "load/provenance.hpp"

#include <fmt/format.h>
#include <glob.h>
#include <sys/stat.h>

#include <map>
#include <set>

#include "formats/yaml.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

std::string escaped_for_glob(std::string_view text) {
  std::string result;
  for (const char c : text)
    result.append(std::string_view("*?[\\").find(c) != std::string_view::npos ? 1 : 0, '\\') += c;
  return result;
}

class Stamper {
 public:
  Stamper(Provenance& result, const fs::path& directory) : result_(result), directory_(directory) {}

  void add_files(const Setting& block) {
    for (const Setting& item : block.items) {
      if (item.key != "file" || item.is_mapping()) add_files(item);
      for (const Setting& path : item.key == "file" && item.is_list() ? item.items : std::vector<Setting>{})
        add(path.scalar);
      if (item.key == "file" && item.is_scalar()) add(item.scalar);
    }
  }

 private:
  void add(const std::string& given) {
    std::error_code ignored;
    const std::size_t mark = given.find("{name}");
    const Names paths =
        mark != std::string::npos
            ? matching_paths(escaped_for_glob(given.substr(0, mark)) + "*" + escaped_for_glob(given.substr(mark + 6)),
                             directory_)
        : fs::exists(directory_ / given, ignored) ? Names{given}
                                                  : matching_paths(given, directory_);
    result_.is_sure &= !paths.empty();
    for (const fs::path path : paths) {
      result_.bytes += stamp(path);
      result_.is_sure &= lower_case(path.extension().string()) != ".vrt";
      // Such as a shapefile's table, or a raster's world file.
      const std::string stem = path.stem().string() + ".";
      const std::set<std::string>& beside = listing(path.parent_path());
      for (auto other = beside.lower_bound(stem); other != beside.end() && other->starts_with(stem); ++other) {
        if (*other != path.filename() && index_of({".yaml", ".yml", ".out", ".err", ".log", ".sh", ".py", ".R"},
                                                  fs::path(*other).extension().string()) < 0)
          stamp(path.parent_path() / *other);
      }
    }
  }

  /// The time of the last change of any kind is one that no program can set.
  std::uint64_t stamp(const fs::path& path) {
    struct stat facts{};
    result_.is_sure &= stat((directory_ / path).c_str(), &facts) == 0 && S_ISREG(facts.st_mode);
    result_.stamps = digest(fmt::format("{} {} {}.{} {}.{}", path.string(), facts.st_size, facts.st_mtim.tv_sec,
                                        facts.st_mtim.tv_nsec, facts.st_ctim.tv_sec, facts.st_ctim.tv_nsec),
                            result_.stamps);
    return facts.st_size;
  }

  const std::set<std::string>& listing(const fs::path& folder) {
    const auto [entry, is_new] = listings_.try_emplace(folder);
    std::error_code ignored;
    for (const fs::directory_entry& own :
         is_new ? fs::directory_iterator(directory_ / folder / ".", ignored) : fs::directory_iterator()) {
      if (!own.is_directory(ignored)) entry->second.insert(own.path().filename().string());
    }
    return entry->second;
  }

  Provenance& result_;
  const fs::path& directory_;
  std::map<fs::path, std::set<std::string>> listings_;
};

}  // namespace

Provenance Provenance::with(const Setting& block, const fs::path& directory) const {
  Provenance result = *this;
  result.settings = digest(write_yaml(block), settings);
  Stamper(result, directory).add_files(block);
  return result;
}

Names matching_paths(const std::string& pattern, const fs::path& directory) {
  const std::string start = fs::path(pattern).is_absolute() ? std::string() : (directory / "").string();
  glob_t found{};
  glob((escaped_for_glob(start) + pattern).c_str(), GLOB_NOSORT, nullptr, &found);
  std::set<std::string> matches;
  for (std::size_t i = 0; i < found.gl_pathc; ++i) matches.insert(found.gl_pathv[i] + start.size());
  globfree(&found);
  return {matches.begin(), matches.end()};
}

}  // namespace stipple
