#include "store/manifest.hpp"

#include <fmt/format.h>

#include <numeric>

#include "support/error.hpp"

namespace stipple {
namespace {

void write_scripts(const h5::Node& group, const std::vector<ScriptFile>& files) {
  Names names;
  Names texts;
  std::vector<std::uint64_t> digests;
  for (const ScriptFile& file : files) {
    names.push_back(file.name);
    texts.push_back(file.text);
    digests.push_back(file.digest);
  }
  group.add("file", names);
  group.add("text", texts);
  group.add("digest", digests);
}

std::vector<ScriptFile> read_scripts(const h5::Node& group) {
  const Names names = group["file"].read_texts();
  const Names texts = group["text"].read_texts();
  const std::vector<std::uint64_t> digests = group["digest"].read_identifiers();
  if (texts.size() != names.size() || digests.size() != names.size()) throw h5::Error("its lists differ in length");
  std::vector<ScriptFile> files;
  for (std::size_t k = 0; k < names.size(); ++k) files.push_back({names[k], digests[k], texts[k]});
  return files;
}

}  // namespace

void write_manifest(const h5::Node& file, const Manifest& manifest) {
  file.set("name", manifest.name);
  file.set("config", manifest.config);
  const h5::Node group = file.add_group("study");
  group.set("directory", manifest.directory);
  group.set("replicates", manifest.replicates, h5::Type::integer);
  if (manifest.reads_as_before) group.set("reads_as_before", 1, h5::Type::integer);
  group.add("scenario_id", manifest.ids);
  group.add("content_id", manifest.contents);
  if (!manifest.covariate_contents.empty()) group.add("covariate_id", manifest.covariate_contents);
  if (!manifest.joint_ids.empty()) {
    group.add("joint_id", manifest.joint_ids);
    group.add("joint_pieces", manifest.joint_pieces);
  }
  if (!manifest.script_files.empty()) write_scripts(group.add_group("scripts"), manifest.script_files);
  group.add("analyses", manifest.analyses);
  group.add("pattern_owner", manifest.pattern_owners);
  group.add("edition", manifest.history.editions);
  group.add("erratum", manifest.history.errata);
  group.add("box_draws", manifest.history.box_draws);
}

Manifest read_manifest(const h5::Node& file) {
  const h5::Node group = file["study"];
  Manifest manifest{file.text("config"),
                    group.text("directory"),
                    file.text("name"),
                    group["scenario_id"].read_identifiers(),
                    group["content_id"].read_identifiers(),
                    group["analyses"].read_texts(),
                    static_cast<std::uint32_t>(group.number("replicates"))};
  manifest.reads_as_before = group.has_attribute("reads_as_before");
  if (group.has("covariate_id")) {
    manifest.covariate_contents = group["covariate_id"].read_identifiers();
    if (manifest.covariate_contents.size() != manifest.ids.size() * manifest.analyses.size())
      throw h5::Error("its lists differ in length");
  }
  if (group.has("joint_id")) {
    manifest.joint_ids = group["joint_id"].read_identifiers();
    manifest.joint_pieces = group["joint_pieces"].read_identifiers();
    if (manifest.joint_ids.size() != manifest.ids.size() * manifest.analyses.size() ||
        manifest.joint_pieces.size() != manifest.joint_ids.size())
      throw h5::Error("its lists differ in length");
  }
  if (group.has("scripts")) manifest.script_files = read_scripts(group["scripts"]);
  const History blank = History::blank(manifest.analyses.size(), manifest.ids.size());
  const std::string version = file.text("stipple_version");
  manifest.release = !group.has("edition")                      ? Release::v0_2_0
                     : version == "0.2.0" || version == "0.3.0" ? Release::v0_3_0
                                                                : Release::present;
  const History& history = manifest.history =
      manifest.release == Release::v0_2_0 ? blank
                                          : History{group["edition"].read_identifiers(), group["erratum"].read_texts(),
                                                    group["box_draws"].read_identifiers()};
  if (history.editions.size() != blank.editions.size() || history.errata.size() != blank.errata.size() ||
      history.box_draws.size() != blank.box_draws.size())
    throw h5::Error("its lists differ in length");
  manifest.pattern_owners.resize(manifest.ids.size());
  std::iota(manifest.pattern_owners.begin(), manifest.pattern_owners.end(), 0);
  if (!group.has("pattern_owner")) return manifest;  // each scenario has stored its own
  const std::vector<std::uint64_t> owners = group["pattern_owner"].read_identifiers();
  if (!std::ranges::equal(owners, manifest.pattern_owners, std::less_equal{}))
    throw h5::Error("its pattern_owner is out of range");
  manifest.pattern_owners = owners;
  return manifest;
}

std::optional<Manifest> find_manifest(const Folder& folder) {
  for (const std::filesystem::path& path : {folder.manifest(), folder.results()}) {
    if (!is_there(path)) continue;
    // A merge may just have removed it.
    try {
      return h5::read_twice([&] { return read_manifest(open_stored(path)); });
    } catch (const h5::Error& error) {
      if (is_there(path)) throw InputError(unreadable(path, error));
    } catch (const FileFault&) {
      if (is_there(path)) throw;
    }
  }
  return std::nullopt;
}

std::string unreadable(const std::filesystem::path& path, const h5::Error& error) {
  return fmt::format(
      "{}: this is not a stipple results file, or it is damaged ({}).\nRestore it from a copy, or move it away and run "
      "the study again.",
      path.string(), excerpt(error.what()));
}

}  // namespace stipple
