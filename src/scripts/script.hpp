#pragma once

#include <filesystem>
#include <mutex>
#include <set>

#include "support/files.hpp"
#include "support/setting.hpp"

namespace stipple {

enum class Language : std::uint8_t { r, python };

/// What a study knows of a file that is a script, or that one depends on. Results store it, so nothing but a run or a
/// check needs the file.
struct ScriptFile {
  std::string name;  ///< As the study writes it.
  std::uint64_t digest = 0;
  std::string text;  ///< Empty unless it is a script.

  bool operator==(const ScriptFile&) const = default;

  static auto members(auto& own) { return std::tie(own.name, own.digest, own.text); }
};

/// A function that a study calls, with the names of the arguments that it is given.
struct Signature {
  std::string function;
  Names leading;  ///< Those that are given by position, as the manual calls them.
  Names named;
  std::string place;  ///< In the study.
  bool offers_covariates = false;

  auto operator<=>(const Signature&) const = default;
};

/// A script with the files that it depends on. The setting `file` stands for it: an edit changes the settings, and
/// neither an edit nor a move changes a random stream.
class Script final : public StandIn {
 public:
  Script(ScriptFile file, std::vector<ScriptFile> depends, std::filesystem::path directory, double timeout);

  /// Nothing if its name ends in neither .R nor .py.
  static std::optional<Language> language_of(const std::string& name);
  /// Of a file's bytes, as ScriptFile has it. Nothing if it cannot be read.
  static std::optional<std::uint64_t> digest_at(const std::filesystem::path& path);

  const ScriptFile file;
  const std::vector<ScriptFile> depends;
  const std::filesystem::path directory;  ///< The study's, in which it runs.
  const double timeout;
  const Language language;

  /// Whether it may take covariates, as far as that can be told without running it.
  bool may_read_covariates() const { return !depends.empty() || file.text.find("covariates") != std::string::npos; }
  /// Throws std::runtime_error if a file that it depends on has changed since the study was read.
  void require_unchanged() const;

  void note_call(Signature signature) const;
  std::vector<Signature> calls() const;

 private:
  mutable std::mutex mutex_;
  mutable std::set<Signature> calls_;
  mutable std::vector<std::optional<FileStamp>> verified_;  // by file that it depends on
};

/// The keys of every block that names a script, and then its own.
std::vector<Key> with_script_keys(const std::vector<Key>& own);

}  // namespace stipple
