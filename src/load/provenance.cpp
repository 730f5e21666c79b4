#include "load/provenance.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <map>

#include "formats/yaml.hpp"
#include "support/files.hpp"
#include "support/numbers.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

std::string escaped_for_glob(std::string_view text) {
  std::string result;
  for (const char c : text)
    result.append(std::string_view("*?[\\").find(c) != std::string_view::npos ? 1 : 0, '\\') += c;
  return result;
}

/// What look() gives, or nothing if the folder is forbidden. It then goes into `forbidden`, if that is given.
template <class Look>
Names unless_forbidden(const std::string& folder, Names* forbidden, Look look) {
  try {
    return look();
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
    if (forbidden != nullptr) forbidden->push_back(folder);
    return {};
  }
}

/// The paths within `start` that one step of a pattern leads to.
Names step_from(const std::string& start, const std::string& step, const fs::path& directory) {
  const std::string lead = start.empty() || start.ends_with('/') ? start : start + "/";
  if (step.find_first_of("*?[\\") == std::string::npos)
    return is_there(directory / (lead + step)) ? Names{lead + step} : Names{};
  Names paths;
  for (const std::string& name : names_in(directory / start)) {
    if (fnmatch(step.c_str(), name.c_str(), FNM_PERIOD) == 0) paths.push_back(lead + name);
  }
  return paths;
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
    const std::size_t mark = given.find("{name}");
    const Names paths =
        mark != std::string::npos
            ? matching_paths(escaped_for_glob(given.substr(0, mark)) + "*" + escaped_for_glob(given.substr(mark + 6)),
                             directory_)
        : is_there(directory_ / given) ? Names{given}
                                       : matching_paths(given, directory_);
    result_.is_sure &= !paths.empty();
    for (const fs::path path : paths) {
      result_.bytes += stamp(path);
      result_.is_sure &= lower_case(path.extension().string()) != ".vrt";
      // Such as a shapefile's table, or a raster's world file.
      const std::string stem = path.stem().string() + ".";
      const Names& beside = listing(path.parent_path());
      for (auto other = std::ranges::lower_bound(beside, stem); other != beside.end() && other->starts_with(stem);
           ++other) {
        if (*other != path.filename() && !is_folder(directory_ / path.parent_path() / *other) &&
            index_of({".yaml", ".yml", ".out", ".err", ".log", ".sh", ".py", ".R"},
                     fs::path(*other).extension().string()) < 0)
          stamp(path.parent_path() / *other);
      }
    }
  }

  std::uint64_t stamp(const fs::path& path) {
    const FileFacts facts = FileFacts::of(directory_ / path);
    result_.is_sure &= facts.kind == FileFacts::Kind::regular;
    result_.stamps =
        digest(fmt::format("{} {} {} {}", path.string(), facts.stamp.size, facts.stamp.nanoseconds, facts.changed),
               result_.stamps);
    return facts.stamp.size;
  }

  const Names& listing(const fs::path& folder) {
    const auto [entry, is_new] = listings_.try_emplace(folder);
    if (is_new) entry->second = unless_forbidden(folder, nullptr, [&] { return names_in(directory_ / folder); });
    return entry->second;
  }

  Provenance& result_;
  const fs::path& directory_;
  std::map<fs::path, Names> listings_;
};

}  // namespace

Provenance Provenance::with(const Setting& block, const fs::path& directory) const {
  Provenance result = *this;
  result.settings = digest(write_yaml(block), settings);
  Stamper(result, directory).add_files(block);
  return result;
}

// glob() leaves out, without a word, what a fault of the file system hides.
Names matching_paths(const std::string& pattern, const fs::path& directory, Names* forbidden) {
  Names paths{""};
  for (const fs::path& step : fs::path(pattern)) {
    Names next;
    for (const std::string& start : paths)
      append(next, unless_forbidden(start, forbidden, [&] { return step_from(start, step.string(), directory); }));
    paths = std::move(next);
  }
  std::erase(paths, "");
  std::ranges::sort(paths);
  return paths;
}

}  // namespace stipple
