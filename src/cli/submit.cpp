#include <fmt/format.h>

#include "cli/common.hpp"
#include "dispatch/network.hpp"
#include "dispatch/slurm.hpp"
#include "store/succession.hpp"
#include "support/error.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

const Names passed_on{"set", "redo", "time-limit", "checkpoint", "worker-timeout"};

/// The study's block, with the flags in place of its keys.
Setting slurm_block(const Arguments& arguments, const Study& study) {
  Setting block = study.root.has("slurm") ? study.root.at("slurm") : Setting::mapping();
  block.allow(slurm_description().key_names({}));
  for (const Key& key : slurm_description().keys) {
    if (!arguments.has(key.name)) continue;
    const bool repeats = key.name == "setup" || key.name == "options";
    block.set(key.name, repeats ? Setting{.kind = Setting::Kind::list, .items = arguments.all(key.name)}
                                : *arguments.find(key.name));
  }
  return block;
}

int act_submit(const Arguments& arguments) {
  const Study study = load_study(arguments, !arguments.has("dry-run"));
  const Folder folder = output_folder(arguments, study);
  check_folder(study, folder, analyses_to_redo(arguments, study));
  Submission submission{SlurmOptions::read(slurm_block(arguments, study)), study.name, os::own_program(),
                        fs::absolute(arguments.operand()).lexically_normal(),
                        fs::absolute(folder.path).lexically_normal()};
  const auto has_ranks = [](const std::string& size) { return !size.starts_with("--cpus") && !size.ends_with("=1"); };
  if (Network::library().empty() && std::ranges::any_of(submission.options.sizes, has_ranks))
    throw InputError(
        "this stipple was built without MPI, so a job cannot have several `tasks` or `nodes`.\nGive `shards` and "
        "`cpus`, or build with MPI.");
  if (Network::library().empty()) submission.options.mpi.clear();
  for (const std::string& name : passed_on) {
    if (name != "set" && name != "redo") arguments.duration(name);
    for (const std::string& value : arguments.texts(name)) append(submission.run_arguments, Names{"--" + name, value});
  }
  if (arguments.has("paths-from")) append(submission.run_arguments, Names{"--paths-from", study.directory});
  for (const std::string& path : arguments.texts("handover"))
    append(submission.run_arguments, Names{"--handover", fs::absolute(path).string()});
  const bool array = submission.options.shards > 0;
  if (arguments.has("dry-run")) {
    fmt::print("{}{}", submission.run_script(),
               array ? "\n# Then, with --dependency=afterany on the array:\n" + submission.merge_script() : "");
    return exit_done;
  }
  const Names ids = submit(submission);
  fmt::print("Submitted job {}{}\n", ids[0], array ? " and its merge, job " + ids[1] : "");
  if (!study.scripts.empty())
    say(Saying::note, "The job will run the study's own code, which `stipple check` tries beforehand.");
  say(Saying::note, "Follow it with: stipple status " + shell_quote(folder.path.string()));
  return exit_done;
}

}  // namespace

Command submit_command() {
  std::vector<Option> options{output_option(), set_option(),  handover_option(),
                              paths_option(),  redo_option(), {"dry-run", "", "print the script and submit nothing"}};
  for (const Key& key : slurm_description().keys) options.push_back({key.name, "VALUE", key.help});
  for (const std::string& name : std::span(passed_on).subspan(2))
    options.push_back({name, "T", "passed on to `stipple run`"});
  return {"submit", "STUDY.yaml", "submit a study to SLURM",
          options,  act_submit,   "The flags take the place of the keys of the study's `slurm` block."};
}

}  // namespace stipple
