#include "scripts/script.hpp"

#include <fmt/format.h>

#include "support/numbers.hpp"

namespace stipple {
namespace {

std::string spell_digests(const ScriptFile& file, const std::vector<ScriptFile>& depends) {
  std::uint64_t sum = file.digest;
  for (const ScriptFile& other : depends) sum += digest("depends", other.digest);
  return fmt::format("#{:016x}", sum);
}

}  // namespace

Script::Script(ScriptFile file, std::vector<ScriptFile> depends, std::filesystem::path directory, double timeout)
    : StandIn(spell_digests(file, depends), "script"),
      file(std::move(file)),
      depends(std::move(depends)),
      directory(std::move(directory)),
      timeout(timeout),
      language(language_of(this->file.name).value()),
      verified_(this->depends.size()) {}

std::optional<Language> Script::language_of(const std::string& name) {
  const std::string lower = lower_case(name);
  if (lower.ends_with(".r")) return Language::r;
  return lower.ends_with(".py") ? std::optional(Language::python) : std::nullopt;
}

std::optional<std::uint64_t> Script::digest_at(const std::filesystem::path& path) {
  try {
    InputFile file(path);
    std::string block(std::size_t{1} << 18, '\0');
    std::uint64_t sum = 0;
    for (std::size_t count = block.size(); count == block.size();) {
      count = file.read(block);
      sum = digest(std::string_view(block).substr(0, count), sum);
    }
    return sum;
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
    return std::nullopt;
  }
}

void Script::require_unchanged() const {
  for (std::size_t k = 0; k < depends.size(); ++k) {
    const std::filesystem::path path = directory / depends[k].name;
    const FileStamp stamp = FileFacts::of(path).stamp;
    const std::scoped_lock lock(mutex_);
    if (verified_[k] == stamp) continue;
    if (digest_at(path) != depends[k].digest)
      throw std::runtime_error(fmt::format("{}, on which {} depends, has changed since the run started",
                                           excerpt(depends[k].name), excerpt(file.name)));
    verified_[k] = stamp;
  }
}

void Script::note_call(Signature signature) const {
  const std::scoped_lock lock(mutex_);
  calls_.insert(std::move(signature));
}

std::vector<Signature> Script::calls() const {
  const std::scoped_lock lock(mutex_);
  return {calls_.begin(), calls_.end()};
}

std::vector<Key> with_script_keys(const std::vector<Key>& own) {
  std::vector<Key> keys{{"file", "the script, which ends in .R or .py"},
                        {"function", "the name of its function"},
                        {"with", "further arguments of the function, by name"},
                        {"depends", "other files that it reads or imports, so that an edit of them is noticed"},
                        {"timeout", "the longest that one call may take; 1h by default"}};
  append(keys, own);
  return keys;
}

}  // namespace stipple
