#pragma once

#include "load/projection.hpp"
#include "load/scans.hpp"

namespace stipple {

/// The keys of a `data` block for a table of any format.
const Names& table_keys();

/// Reads one file of any kind, and holds its points.
PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources);

/// The files that a study's `data` blocks list, with their groups named and their points shelved. Blocks that differ
/// only in their `filter` share one reading, as do the scenarios that differ only in their window.
class PointFiles {
 public:
  /// A block that may be asked for later.
  void expect(const Setting& data);
  std::vector<NamedFile> read(const Setting& data, const Scans& scans, const Provenance& provenance);

 private:
  std::map<std::string, std::map<std::string, Setting>> expected_;  // by the block without its filter, and with it
  std::map<std::string, std::vector<NamedFile>> read_;
  std::shared_ptr<Spool> spool_;
};

}  // namespace stipple
