#pragma once

#include <functional>

#include "scripts/script.hpp"

namespace stipple {

/// The scripts of a study, each read once.
class ScriptShelf {
 public:
  /// Gives the file that a setting names, with its text if it is a script.
  using Reader = std::function<ScriptFile(const Setting& name, bool is_script)>;

  /// Only a file that is not among the `known` is read.
  ScriptShelf(std::filesystem::path directory, std::vector<ScriptFile> known, Reader read = nullptr)
      : directory_(std::move(directory)), files_(std::move(known)), read_(std::move(read)) {}

  /// Makes each script's `file` in a scenario stand for its Script, which takes over `depends` and `timeout`.
  Setting attached(Setting resolved);

  const std::vector<ScriptFile>& files() const { return files_; }
  std::vector<std::shared_ptr<const Script>> scripts() const;

 private:
  void visit(Setting& setting);
  void attach(Setting& block);
  ScriptFile file(const Setting& name, bool is_script);

  std::filesystem::path directory_;
  std::vector<ScriptFile> files_;
  Reader read_;
  std::map<std::tuple<std::string, Names, double>, std::shared_ptr<const Script>> scripts_;
};

}  // namespace stipple
