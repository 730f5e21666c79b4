#pragma once

#include <cstdint>
#include <string>

#include "dispatch/scheduler.hpp"
#include "store/part.hpp"

namespace stipple {

enum class Tag : std::uint8_t {
  setup,    ///< To a worker: the study and the folder.
  ready,    ///< To the master: the worker has both, and this many threads.
  refusal,  ///< To the master: why the worker cannot start, or cannot go on.
  fault,    ///< To the master: the same, where the cause is a FileFault that may pass.
  task,
  report,
  save,  ///< To a worker: write what is finished.
  saved,
  stopping,   ///< To the master: the worker was signalled, and has saved.
  heartbeat,  ///< From a worker it holds the activities of its threads.
  dismiss,    ///< To a worker: the run is over. The text is "abandoned" if a rank was lost.
};

struct Message {
  int rank = 0;
  Tag tag = Tag::heartbeat;
  std::string bytes;
};

/// What a worker needs to build the same study as the master.
struct Setup {
  std::string config;
  std::string directory;
  std::string folder;
  std::string token;  ///< A file that the master has just made in the folder.
  std::vector<std::uint64_t> contents;
  RunFacts run;
  History history;
  std::vector<ScriptFile> script_files;

  static auto members(auto& own) {
    return std::tie(own.config, own.directory, own.folder, own.token, own.contents, own.run.started, own.run.shard,
                    own.run.records_before, own.history.editions, own.history.errata, own.history.box_draws,
                    own.script_files);
  }
};

/// Each packs into, or unpacks from, the bytes of a message.
std::string pack(const Setup& setup);
std::string pack(const Task& task);
std::string pack(const Report& report);
std::string pack(const std::vector<Activity>& activities);
void unpack(std::string_view bytes, std::vector<Activity>& activities);
void unpack(std::string_view bytes, Setup& setup);
void unpack(std::string_view bytes, Task& task);
void unpack(std::string_view bytes, Report& report);

}  // namespace stipple
