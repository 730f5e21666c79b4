#pragma once

#include "load/provenance.hpp"
#include "load/sources.hpp"
#include "support/spool.hpp"
#include "support/ticker.hpp"

namespace stipple {

/// The passes over a study's files. Each puts what it reads into a spool, with an index. Those of large files are kept
/// in the results folder, where later runs and other processes find them while the files are unchanged.
class Scans {
 public:
  explicit Scans(const Sources& given) : sources(given) {}
  Scans(const Scans&) = delete;
  Scans& operator=(const Scans&) = delete;
  ~Scans();

  template <class Index>
  struct Scan {
    Index index;
    std::shared_ptr<const Spool> spool;
    Provenance provenance;
  };

  /// Of a block of the study, after the scans that it rests on. `make(spool, provenance)` gives its Index.
  template <class Index, class Make>
  Scan<Index> run(const Provenance& before, const Setting& block, Make make) {
    Scan<Index> scan{.provenance = before.with(block, sources.directory)};
    const auto read = [&](const Spool& spool) { spool.get(spool.index(), scan.index = Index()); };
    scan.spool = find(scan.provenance, read);
    if (scan.spool) return scan;
    const std::shared_ptr<Spool> spool = start(scan.provenance);
    scan.index = make(*spool, scan.provenance);
    if (is_shared(scan.provenance))
      publish(*spool, spool->put(scan.index), scan.provenance, before.with(block, sources.directory));
    scan.spool = spool;
    return scan;
  }

  /// Whether a scan is kept for other processes.
  bool is_shared(const Provenance& provenance) const { return sources.writes_spool && may_be_kept(provenance); }
  /// A spool that no other process sees.
  std::shared_ptr<Spool> scratch(const Provenance& provenance) const;

  const Sources& sources;

 private:
  bool may_be_kept(const Provenance& provenance) const;
  std::filesystem::path path_of(const Provenance& provenance) const;
  std::shared_ptr<const Spool> find(const Provenance& provenance, const std::function<void(const Spool&)>& read);
  void take_turn();
  std::shared_ptr<Spool> start(const Provenance& provenance) const;
  void publish(Spool& spool, Spool::Extent index, const Provenance& provenance, const Provenance& now) const;

  bool has_turn_ = false;
  std::vector<std::filesystem::path> made_;  // the folders, from the innermost
  int lock_ = -1;
  std::optional<Ticker> renewer_;  // of the lock file's time, which shows that this process is not suspended
};

}  // namespace stipple
