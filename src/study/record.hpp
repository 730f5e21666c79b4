#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace stipple {

/// A result that a replicate can have: that of an analysis, by its index, or one of the two below.
struct Item {
  static constexpr std::int32_t pattern = -1;
  static constexpr std::int32_t chain_state = -2;
  static constexpr std::int32_t whole = -1;

  std::int32_t index = pattern;
  std::int32_t chunk = whole;  ///< Or the number of one of the analysis's chunks.

  auto operator<=>(const Item&) const = default;
};

struct RecordKey {
  /// The replicate of a piece of joint work, whose number is then the item's chunk.
  static constexpr std::uint32_t all = UINT32_MAX;

  std::uint32_t scenario = 0;
  Item item;
  std::uint32_t replicate = 0;

  bool is_joint() const { return replicate == all; }
  auto operator<=>(const RecordKey&) const = default;
};

struct RecordTail;

/// The unit of finished work. The same key always has the same values, so a duplicate is harmless.
struct Record {
  RecordKey key;
  std::vector<double> values;
  /// The rest of them, on their way to a part. No job is given those.
  std::shared_ptr<const RecordTail> tail;

  static auto members(auto& own) { return std::tie(own.key, own.values); }
};

struct Failure {
  RecordKey key;
  std::string message;
};

/// The work that is already finished.
class Ledger {
 public:
  Ledger() = default;
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  virtual ~Ledger() = default;

  virtual bool has(const RecordKey& key) const = 0;
  virtual Record fetch(const RecordKey& key) = 0;
  /// The last replicate before `before` at which a scenario's single chain was saved.
  virtual std::optional<std::uint32_t> last_chain_state(std::uint32_t scenario, std::uint32_t before) const = 0;
};

}  // namespace stipple
