#include "dispatch/slurm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>

#include "store/folder.hpp"
#include "support/numbers.hpp"

namespace stipple {
namespace {

/// What a command prints, if it succeeds.
std::optional<std::string> output_of(const std::string& command) {
  std::FILE* const pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return std::nullopt;
  std::string output;
  std::array<char, 256> buffer{};
  while (std::fgets(buffer.data(), buffer.size(), pipe) != nullptr) output += buffer.data();
  return pclose(pipe) == 0 ? std::optional(std::string(trim(output))) : std::nullopt;
}

std::optional<double> parse_clock(std::string_view text) {
  const std::size_t dash = text.find('-');
  const std::optional<double> days = dash == std::string_view::npos ? 0 : parse_number(text.substr(0, dash));
  if (dash != std::string_view::npos) text.remove_prefix(dash + 1);
  double unit = dash != std::string_view::npos || std::ranges::count(text, ':') == 2 ? 3600 : 60;
  double seconds = days.value_or(undefined) * 86400;
  for (std::size_t end = 0; end != std::string_view::npos; unit /= 60) {
    end = text.find(':');
    const std::optional<double> part = parse_number(text.substr(0, end));
    if (!days || !part || *part < 0 || unit < 1) return std::nullopt;
    seconds += *part * unit;
    text.remove_prefix(end == std::string_view::npos ? 0 : end + 1);
  }
  return seconds;
}

/// sbatch reads its directives without a shell, so only plain words may go there.
std::string plain_word(const Setting& setting) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-.,:=/+@%&|").find(static_cast<char>(c)) != std::string_view::npos;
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

std::string preamble(const Submission& submission, const std::string& suffix, const Names& own) {
  std::string script = "#!/bin/bash\n#SBATCH --job-name=" + job_name(submission.name) + suffix + "\n";
  for (const Names* directives : {&submission.options.directives, &own}) {
    for (const std::string& directive : *directives) script += "#SBATCH " + directive + "\n";
  }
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

std::string call_sbatch(const Submission& submission, const std::string& file, const std::string& script,
                        const std::string& flags) {
  const std::filesystem::path path = submission.folder / file;
  std::ofstream out(path);
  if (!(out << script).flush()) throw std::runtime_error("cannot write " + path.string() + ".\nCheck the folder.");
  const auto id = output_of(fmt::format("sbatch --parsable --chdir={} {}{}", shell_quote(submission.folder.string()),
                                        log_flag(submission.folder) + flags, shell_quote(path.string())));
  if (!id)
    throw std::runtime_error(
        "sbatch did not take " + path.string() +
        "; its reason is above.\nSubmit from a login node of the cluster, and check the `slurm` settings.");
  return id->substr(0, id->find(';'));
}

}  // namespace

std::optional<double> parse_duration(std::string_view text) {
  if (const auto seconds = parse_number(text)) return *seconds >= 0 ? seconds : std::nullopt;
  if (text.find_first_of(":-") != std::string_view::npos) return parse_clock(text);
  constexpr std::string_view letters = "smhd";
  constexpr std::array units{1, 60, 3600, 86400};
  double seconds = 0;
  do {
    const std::size_t end = text.find_first_of(letters);
    const std::optional<double> part = parse_number(text.substr(0, end));
    if (end == std::string_view::npos || !part) return std::nullopt;
    seconds += *part * units.at(letters.find(text[end]));
    text.remove_prefix(end + 1);
  } while (!text.empty());
  return seconds;
}

std::optional<double> slurm_time_left() {
  const char* const job = std::getenv("SLURM_JOB_ID");
  if (job == nullptr) return std::nullopt;
  if (const char* const end = std::getenv("SLURM_JOB_END_TIME")) {
    if (const auto time = parse_number(end)) return *time - static_cast<double>(std::time(nullptr));
  }
  // The job that started an array has the id of the whole array, so a task is asked for by its index.
  const char* const array = std::getenv("SLURM_ARRAY_JOB_ID");
  const char* const task = std::getenv("SLURM_ARRAY_TASK_ID");
  const std::string id = array != nullptr && task != nullptr ? fmt::format("{}_{}", array, task) : job;
  const auto left = output_of("timeout 10 squeue -h -o %L -j " + shell_quote(id) + " 2>/dev/null");
  return left ? parse_clock(*left) : std::nullopt;
}

std::string shell_quote(std::string_view text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.' || c == '/' || c == ':' || c == '=';
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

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
       {"launcher", "srun (the default) or mpirun"},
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
  return options;
}

std::string Submission::run_script() const {
  const bool array = options.shards > 0;
  Names own = options.sizes;
  append(own, Names{"--requeue", "--open-mode=append", array ? "--output=slurm-%A_%a.out" : "--output=slurm-%j.out"});
  if (array) own.push_back(fmt::format("--array=0-{}", options.shards - 1));
  Names arguments{shell_quote(study.string()), "-o \"$folder\""};
  for (const std::string& argument : run_arguments) arguments.push_back(shell_quote(argument));
  if (array) arguments.push_back(fmt::format("--shard \"$SLURM_ARRAY_TASK_ID/{}\"", options.shards));
  const bool by_mpirun = !array && options.launcher == "mpirun";
  const std::string launcher =
      by_mpirun ? "mpirun --bind-to none" : fmt::format("srun {}--cpus-per-task=\"$cpus\"", array ? "" : "--mpi=pmix ");
  return preamble(*this, "", own) +
         fmt::format(R"sh(cpus=${{SLURM_CPUS_PER_TASK:-1}}
job={job}

# Finished work is in parts until the end of the study, so progress means new parts. If they hold only failures and
# repeats, the run leaves a mark.
mark="$folder"/{mark}
parts() {{ ls "$folder/parts" 2>/dev/null; }}
before=$(parts)
trap : TERM USR1  # the ranks get these too, and save
{launcher} "$stipple" run {arguments} -j "$cpus"
status=$?

# 3 is an orderly stop, and from 128 up a rank was killed. 1 and 2 would only happen again.
if [ "$status" -ne 3 ] && [ "$status" -lt 128 ]; then exit "$status"; fi
if [ "$(squeue -h -j "$job" -o %T)" != RUNNING ]; then exit "$status"; fi  # cancelled, or requeued by SLURM
if "$stipple" status "$folder" | grep -qx 'state: complete'; then exit 0; fi  # in spite of a lost rank
if [ "$(parts)" = "$before" ] || [ -e "$mark" ]; then
  echo "stipple: this round made no progress, so the job is not queued again. Give it more time or memory." >&2
  exit 1
fi
scontrol requeue "$job"
)sh",
                     fmt::arg("job", array ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID"),
                     fmt::arg("mark", Folder::stall_mark_name(array ? "$SLURM_ARRAY_TASK_ID" : "0")),
                     fmt::arg("launcher", launcher), fmt::arg("arguments", join(arguments, " ")));
}

std::string Submission::merge_script() const {
  return preamble(*this, "-merge", {"--ntasks=1", "--output=slurm-%j.out"}) + "\n\"$stipple\" merge \"$folder\"\n";
}

Names submit(const Submission& submission) {
  std::filesystem::create_directories(submission.folder);
  Names ids{call_sbatch(submission, "job.sh", submission.run_script(), "")};
  if (submission.options.shards > 0)
    ids.push_back(call_sbatch(submission, "merge.sh", submission.merge_script(),
                              "--dependency=afterany:" + shell_quote(ids[0]) + " "));
  return ids;
}

}  // namespace stipple
