#pragma once

#include "study/layout.hpp"
#include "support/random.hpp"
#include "support/stream_memory.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// A stretch of a column of fixed width, in the records of the analysis itself or of one of its inputs.
struct Slice {
  int item = 0;
  std::string column;
  std::size_t first = 0;
  std::size_t width = 1;
};

/// What one piece of joint work is computed from.
struct JointInput {
  /// For each of its slices, the values of every replicate in turn. Those of a replicate that is not needed are NaN.
  std::vector<std::span<const double>> tables;
  Stream stream;  ///< The same for all the pieces.
  SpareCores cores;
  const Site* site = nullptr;      ///< The first replicate's.
  StreamMemory* memory = nullptr;  ///< Set if the job has pieces of several samples of one family.
};

/// The part of an analysis that spans a scenario's patterns. Its pieces are planned, shared out, stored and resumed
/// like any other work, once the replicates that it needs have the analysis's own records.
class JointWork {
 public:
  JointWork() = default;
  JointWork(const JointWork&) = delete;
  JointWork& operator=(const JointWork&) = delete;
  virtual ~JointWork() = default;

  /// Unfinished folders hold pieces, so a later version must cut the work in the same way, or change the digest.
  virtual std::size_t piece_count() const = 0;
  virtual std::vector<Slice> slices(std::size_t piece) const = 0;
  virtual void compute(std::size_t piece, const JointInput& input, Draft& record) const = 0;
  virtual bool needs(std::uint32_t /*replicate*/) const { return true; }
  /// Of all that its results rest on beside the analysis's settings and those records, such as the samples.
  virtual std::uint64_t digest() const { return 0; }

  Layout layout;  ///< Of a piece's record.
};

/// Joint work the other way round: a sample that rests on no replicate, and on which they all rest. A replicate's job
/// stores only an observation, as the analysis's chunk 0, and a later round makes the records from those and the
/// pieces.
///
/// Scenarios whose samples have one digest() share one set of pieces, however many replicates they have. The stream of
/// a piece has the seed alone, and its layout must have a `message` for what scripts say.
class SharedSample : public JointWork {
 public:
  std::vector<Slice> slices(std::size_t /*piece*/) const final { return {}; }
  bool needs(std::uint32_t /*replicate*/) const final { return false; }

  /// The same for the samples of several analyses whose pieces draw the same patterns.
  virtual std::uint64_t family() const = 0;
  /// The number of those patterns.
  virtual std::size_t draws() const = 0;
  /// Fills in a record for each observation. None may depend on which others are there.
  virtual void finish(const Stream& stream, std::span<const Fields> pieces,
                      std::span<const std::span<const double>> observations, std::span<Draft> records) const = 0;
};

}  // namespace stipple
