#include "dispatch/slurm.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "store/folder.hpp"
#include "support/duration.hpp"
#include "support/numbers.hpp"

namespace stipple {
namespace {

/// sbatch reads its directives without a shell, so only plain words may go there.
std::string plain_word(const Setting& setting) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-.,:=/+@%&|[]()*?!^~").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (setting.text().empty() || !std::ranges::all_of(setting.scalar, plain)) {
    setting.fail(fmt::format("`{}` is not a value that sbatch takes for `{}`.", excerpt(setting.scalar), setting.key),
                 "Leave out spaces and quotes.");
  }
  return setting.scalar;
}

std::string job_name(std::string name) {
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '.'; }, '_');
  return name.substr(0, 60);
}

Names directives_with(const Submission& submission, const std::string& suffix, const Names& own) {
  Names all{"--job-name=" + job_name(submission.name) + suffix};
  append(all, submission.options.directives);
  append(all, own);
  return all;
}

/// The array is stipple's own, so of an --array among the options only its throttle is kept.
void take_array_option(SlurmOptions& options, const Setting& block) {
  Names& all = options.directives;
  for (std::size_t k = all.size(); k-- > 0;) {
    if (!all[k].starts_with("--array") && !all[k].starts_with("-a")) continue;
    const std::size_t last = std::min(all[k] == "--array" || all[k] == "-a" ? k + 1 : k, all.size() - 1);
    if (const std::size_t sign = all[last].find('%'); sign != std::string::npos && options.throttle == 0) {
      Setting count = block.near("options");
      count.kind = Setting::Kind::scalar;
      count.scalar = all[last].substr(sign + 1);
      options.throttle = count.count(0, 1'000'000);
    }
    all.erase(all.begin() + static_cast<std::ptrdiff_t>(k), all.begin() + static_cast<std::ptrdiff_t>(last) + 1);
  }
}

constexpr const char* mpirun_line =
    R"sh(# mpirun passes on each stream in blocks, so in one log a warning could land in the middle of a table's number.
joined=()
if [ /dev/stdout -ef /dev/stderr ]; then joined=(sh -c 'exec "$@" >&2' sh); fi
mpirun --bind-to none "${joined[@]}")sh";

std::string preamble(const Submission& submission, const Names& directives) {
  std::string script = "#!/bin/bash\n";
  for (const std::string& directive : directives) script += "#SBATCH " + directive + "\n";
  script += "\n";
  for (const std::string& line : submission.options.setup) script += line + "\n";
  return script + fmt::format("stipple={}\nfolder={}\n", shell_quote(submission.program.string()),
                              shell_quote(submission.folder.string()));
}

/// SLURM reads the whole path of a log as a pattern, so a folder with % or \ in its name needs a flag of its own.
std::string log_flag(const std::filesystem::path& folder) {
  const std::string path = folder.string();
  if (path.find_first_of("%\\") == std::string::npos) return "";
  const char special = path.find('\\') != std::string::npos ? '\\' : '%';  // one backslash turns patterns off
  std::string pattern;
  for (const char c : path) pattern.append(c == special ? 2 : 1, c);
  return "--output=" + shell_quote(pattern + (special == '%' ? "/slurm-%j.out" : "/slurm-all.out")) +
         " --open-mode=append ";
}

/// The directives are given as flags too, since a variable such as SBATCH_ACCOUNT overrides those in a script.
std::string call_sbatch(const Submission& submission, const std::string& file, const std::string& script,
                        const Names& directives) {
  std::string flags;
  for (const std::string& directive : directives) flags += shell_quote(directive) + " ";
  const std::filesystem::path path = submission.folder / file;
  write_file(path, script);
  const auto id = output_of(fmt::format("env -u SBATCH_ARRAY_INX sbatch --parsable --chdir={} {}{}",
                                        shell_quote(submission.folder.string()), flags + log_flag(submission.folder),
                                        shell_quote(path.string())));
  if (!id)
    throw std::runtime_error(
        "sbatch did not take " + path.string() +
        "; its reason is above.\nSubmit from a login node of the cluster, and check the `slurm` settings.");
  return id->substr(0, id->find(';'));
}

}  // namespace

const Description& slurm_description() {
  static const Description description{
      "slurm",
      "how `stipple submit` queues the study",
      {{"partition", "the partition"},
       {"account", "the account to charge"},
       {"nodes", "nodes of the MPI job"},
       {"tasks", "MPI ranks"},
       {"cpus", "CPUs for each rank or shard"},
       {"time", "wall time of one round, such as 2h or 02:00:00; a bare number is minutes"},
       {"memory", "for each node, such as 4G"},
       {"shards", "submit an array of this many shards and a merge, in place of one MPI job"},
       {"throttle", "the most shards that run at once"},
       {"launcher", "srun (the default) or mpirun"},
       {"mpi", "srun's --mpi, such as pmi2 or cray_shasta, or `default` for the site's; else SLURM_MPI_TYPE or pmix"},
       {"setup", "shell lines to run first, such as `module load openmpi`"},
       {"options", "further sbatch options, such as --qos=long"}}};
  return description;
}

SlurmOptions SlurmOptions::read(const Setting& block) {
  block.allow(slurm_description().key_names({}));
  SlurmOptions options;
  for (const auto& [key, flag] : {std::pair("partition", "partition"), {"account", "account"}, {"memory", "mem"}}) {
    if (block.has(key)) options.directives.push_back(fmt::format("--{}={}", flag, plain_word(block.at(key))));
  }
  if (const Setting* time = block.find("time")) {
    const double seconds = parse_duration(time->text()).value_or(0) * (parse_number(time->scalar) ? 60 : 1);
    if (seconds <= 0 || seconds > 1e9)
      time->fail("`" + excerpt(time->scalar) + "` is not a time.", "Write it like 2h, 90m or 02:00:00.");
    const auto whole = static_cast<std::int64_t>(std::ceil(seconds));
    options.directives.push_back(fmt::format("--time={:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60));
  }
  for (const Setting& option : block.has("options") ? block.at("options").one_or_many() : std::vector<Setting>{})
    options.directives.push_back(plain_word(option));
  for (const Setting& line : block.has("setup") ? block.at("setup").one_or_many() : std::vector<Setting>{})
    options.setup.push_back(line.text());
  if (block.has("shards")) options.shards = block.at("shards").count(1, 1'000'000);
  for (const auto& [key, flag] : {std::pair("nodes", "nodes"), {"tasks", "ntasks"}, {"cpus", "cpus-per-task"}}) {
    if (!block.has(key)) continue;
    const std::int64_t count = block.at(key).count(1, 10'000'000);
    if (options.shards > 0 && count > 1 && key != std::string_view("cpus")) {
      block.at(key).fail(fmt::format("a shard is one process, so `{}` does not go with `shards`.", key),
                         "Remove one of them; `cpus` sets a shard's threads.");
    }
    options.sizes.push_back(fmt::format("--{}={}", flag, count));
  }
  if (block.has("launcher"))
    options.launcher = block.at("launcher").choice({"srun", "mpirun"}) == 0 ? "srun" : "mpirun";
  if (const Setting* throttle = block.find("throttle")) {
    if (options.shards == 0) throttle->fail("`throttle` limits an array of shards.", "Give `shards`, or remove it.");
    options.throttle = throttle->count(1, 1'000'000);
  }
  if (options.shards > 0) take_array_option(options, block);
  if (const char* const usual = std::getenv("SLURM_MPI_TYPE")) options.mpi = usual;
  if (const Setting* mpi = block.find("mpi")) options.mpi = plain_word(*mpi) == "default" ? "" : mpi->scalar;
  return options;
}

Names Submission::run_directives() const {
  const bool array = options.shards > 0;
  Names own = options.sizes;
  append(own, Names{"--requeue", "--open-mode=append", array ? "--output=slurm-%A_%a.out" : "--output=slurm-%j.out"});
  if (array)
    own.push_back(fmt::format("--array=0-{}{}", options.shards - 1,
                              options.throttle > 0 ? fmt::format("%{}", options.throttle) : ""));
  return directives_with(*this, "", own);
}

Names Submission::merge_directives() const {
  return directives_with(*this, "-merge", {"--ntasks=1", "--output=slurm-%j.out"});
}

std::string Submission::run_script() const {
  const bool array = options.shards > 0;
  Names arguments{shell_quote(study.string()), "-o \"$folder\""};
  for (const std::string& argument : run_arguments) arguments.push_back(shell_quote(argument));
  if (array) arguments.push_back(fmt::format("--shard \"$SLURM_ARRAY_TASK_ID/{}\"", options.shards));
  const bool by_mpirun = !array && options.launcher == "mpirun";
  const std::string plugin = array || options.mpi.empty() ? "" : shell_quote("--mpi=" + options.mpi) + " ";
  const std::string launcher = by_mpirun ? mpirun_line : "srun " + plugin + "--cpus-per-task=\"$cpus\"";
  const std::string shard = array ? "$SLURM_ARRAY_TASK_ID" : "0";
  return preamble(*this, run_directives()) +
         fmt::format(R"sh(cpus=${{SLURM_CPUS_PER_TASK:-1}}
job={job}

# A run that ends by itself leaves a mark if it gained nothing, or if tasks failed.
stalled="$folder"/{stalled}
failed="$folder"/{failed}
rm -f "$stalled" "$failed"
before=$("$stipple" status "$folder" 2>/dev/null)
signalled=no
trap signalled=yes TERM  # the ranks get these too, and save
trap : USR1
export STIPPLE_IN_BATCH=1  # so a fault of the file system gives the status {fault}
{launcher} "$stipple" run {arguments} -j "$cpus"
status=$?

# Bad input and failed tasks would only happen again. Any other status may be that of a killed rank: srun gives 1 for
# one that ran out of memory, and MPICH's launcher gives the bare number of the signal.
if [ "$status" -eq 0 ] || [ "$status" -eq 2 ] || [ -e "$failed" ]; then exit "$status"; fi

# A busy controller may not answer at first.
patiently() {{
  for pause in 1 2 4 8; do "$@" && return; sleep "$pause"; done
  "$@"
}}
if state=$(patiently squeue -h -j "$job" -o %T); then
  if [ "$state" != RUNNING ]; then exit "$status"; fi  # cancelled, or requeued by SLURM
elif [ "$signalled" = yes ]; then
  echo "stipple: squeue does not say whether the job was cancelled, so it is not queued again. Submit it again to go on." >&2
  exit "$status"
fi
after=$("$stipple" status "$folder")
asked=$?
saved() {{ grep '^saved: [1-9]' <<<"$1"; }}
if [ "$status" -eq {fault} ] || [ "$asked" -eq 1 ]; then
  if [ "${{SLURM_RESTART_COUNT:-0}}" -ge 50 ]; then
    echo "stipple: the file system failed, and the job has had 50 rounds, so it is not queued again. Submit it again to go on." >&2
    exit 1
  fi
elif [ "$after" != "$before" ] && grep -qx 'state: complete' <<<"$after"; then
  exit 0  # in spite of a lost rank. What was complete before may be an earlier study, which this one extends.
elif [ "$(saved "$after")" = "$(saved "$before")" ] || [ -e "$stalled" ]; then
  echo "stipple: this round made no progress, so the job is not queued again. Unless an error is above, give it more time or memory." >&2
  exit 1
fi
patiently scontrol requeue "$job" && exit 0
echo "stipple: SLURM did not queue the job again. Submit it again to go on." >&2
exit 1
)sh",
                     fmt::arg("job", array ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID"),
                     fmt::arg("stalled", Folder::stall_mark_name(shard)), fmt::arg("fault", passing_fault_status),
                     fmt::arg("failed", Folder::failure_mark_name(shard)), fmt::arg("launcher", launcher),
                     fmt::arg("arguments", join(arguments, " ")));
}

std::string Submission::merge_script() const {
  return preamble(*this, merge_directives()) + R"sh(
"$stipple" merge "$folder" || exit
"$stipple" status "$folder" | grep -qx 'state: complete'  # so that a study with work missing ends as failed
)sh";
}

Names submit(const Submission& submission) {
  make_folder(submission.folder);
  Names ids{call_sbatch(submission, "job.sh", submission.run_script(), submission.run_directives())};
  if (submission.options.shards == 0) return ids;
  Names directives = submission.merge_directives();
  directives.push_back("--dependency=afterany:" + ids[0]);
  ids.push_back(call_sbatch(submission, "merge.sh", submission.merge_script(), directives));
  return ids;
}

}  // namespace stipple
