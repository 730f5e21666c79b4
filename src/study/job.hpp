#pragma once

#include <exception>

#include "study/study.hpp"
#include "study/watch.hpp"

namespace stipple {

/// Work that a thread can do with nothing but the study: on one replicate; on a piece of joint work, which is given its
/// tables; or on the records that rest on a SharedSample, for which it is given the pieces and then the observations.
struct Job {
  std::uint32_t scenario = 0;
  std::uint32_t replicate = 0;
  std::uint32_t draws = 0;     ///< If not 0, the job draws this many replicates from a single chain, and nothing else.
  bool hands_back = false;     ///< Whether other jobs wait for its records.
  std::vector<Item> wanted;    ///< Each comes after those that it rests on.
  std::vector<Record> given;   ///< Finished work that it builds on.
  bool stores_pattern = true;  ///< False if another scenario's job does, so that this one only hands it back.

  static auto members(auto& own) {
    return std::tie(own.scenario, own.replicate, own.draws, own.hands_back, own.wanted, own.given, own.stores_pattern);
  }
};

struct Outcome {
  std::vector<Record> records;  ///< To be stored.
  std::vector<Record> handed_back;
  std::vector<Failure> failures;
  Names remarks;  ///< Its scripts'. The records have them too.
  /// A FileFault, or Interrupted. Neither is a failure of the work, whose rest is left to do.
  std::exception_ptr fault;
};

/// An item that throws becomes a failure, and the others go on.
Outcome run_job(const Study& study, const Job& job, SpareCores cores = {}, Watch* watch = nullptr);

}  // namespace stipple
