#pragma once

#include "samplers/simulation.hpp"
#include "study/annex.hpp"
#include "study/site_list.hpp"
#include "support/trait.hpp"

namespace stipple {

/// What one pass over the data finds out about a pattern, and all that planning and merging need of it.
struct PatternFacts {
  std::string name;
  std::string own_name;  ///< Its values of `by`, if `name` has its file's before them.
  std::size_t count = 0;
  std::vector<std::size_t> counts;  ///< By type; one if there are no types.
  std::size_t dropped_missing = 0;
  std::size_t dropped_outside = 0;
  std::size_t dropped_outline = 0;  ///< Those that touch a window which is their outline.
  std::vector<Trait> traits;
  bool has_coincident_points = false;

  static auto members(auto& own) {
    return std::tie(own.name, own.own_name, own.count, own.counts, own.dropped_missing, own.dropped_outside,
                    own.dropped_outline, own.traits, own.has_coincident_points);
  }
};

/// One pattern, which lives at least as long as this does.
struct Specimen {
  std::shared_ptr<const Pattern> pattern;
  std::shared_ptr<const Marks> marks;
  std::optional<ChainRecord> chain;  ///< If a Markov chain made it.
  Pattern state;                     ///< Where a single chain goes on from.

  static Specimen of(Draw draw);
};

/// Where a scenario's patterns come from: data, or a simulation.
class PatternSource {
 public:
  struct Request {
    std::uint32_t replicate = 0;
    Stream stream;
    const Pattern* previous = nullptr;  ///< The state of the replicate before, in a single chain.
    bool draws_from_box = false;        ///< See History::box_draws.
  };

  PatternSource() = default;
  PatternSource(const PatternSource&) = delete;
  PatternSource& operator=(const PatternSource&) = delete;
  virtual ~PatternSource() = default;

  /// What is known of each pattern before any work; none if there are as many as the study asks for.
  virtual std::size_t known_count() const { return 0; }
  virtual const PatternFacts* facts(std::size_t /*replicate*/) const { return nullptr; }
  /// Its count, or a rough one.
  virtual double usual_count(std::size_t replicate) const = 0;
  /// That of a pattern of data may have to be loaded, so a loop over them all should make do with its facts.
  virtual SharedSite site(std::size_t replicate) const = 0;
  virtual SiteFacts site_facts(std::size_t replicate) const { return SiteFacts::of(*site(replicate)); }
  /// Roughly what loading it takes.
  virtual double site_bytes(std::size_t /*replicate*/) const { return 0; }
  virtual RegionFacts region_facts(std::size_t region, std::size_t replicate) const {
    return RegionFacts::of(*site(replicate), region);
  }
  /// A site's window alone, or that of one of its regions. The first is quick, where only its vertices are wanted.
  virtual StoredWindow stored_window(std::size_t replicate, std::optional<std::size_t> region) const {
    return StoredWindow::of(region ? site(replicate)->part(*region).window() : site(replicate)->window());
  }
  Window window(std::size_t replicate) const {
    return known_count() > 0 && site_facts(replicate).id != first_site().id() ? stored_window(replicate, {}).restored()
                                                                              : first_site().window();
  }
  /// The first that does not lack its region. It is always held.
  virtual const Site& first_site() const = 0;
  /// The replicates below this number have all the sites, and all the usual counts.
  std::size_t site_count() const { return std::max<std::size_t>(known_count(), 1); }
  virtual Specimen give(const Request& request) const = 0;
  /// Of each point of a pattern of data, among the rows of data in its file, counting from 1.
  virtual std::vector<int> rows(std::size_t /*replicate*/) const { return {}; }
  /// For each of its points, whether a region holds it.
  virtual std::vector<char> region_members(std::size_t /*region*/, std::size_t /*replicate*/) const { return {}; }
  /// Changes with the rows and the patterns' names.
  virtual std::uint64_t rows_content() const { return 0; }
  /// Why a mark of these types is or can be negative; nothing if it cannot.
  virtual std::string negative_mark(std::size_t mark, const TypeSet& types) const = 0;

  /// Changes with the points' values of one of its `labels`.
  virtual std::uint64_t label_content(std::size_t /*label*/) const { return 0; }
  /// The source whose region this is, or else itself.
  virtual const PatternSource& whole() const { return *this; }

  /// Whether a pattern costs enough to be handed from job to job, and to be read back once it is stored.
  virtual bool is_drawn() const { return false; }
  virtual bool is_single_chain() const { return false; }
  /// The law of its patterns, and its `model` as it was written. Null if that is not known.
  virtual const Simulation* simulation() const { return nullptr; }
  virtual const Setting* model_setting() const { return nullptr; }

  /// Of the datasets under /patterns, without the points.
  virtual Schema schema() const = 0;
  Schema stored_schema() const { return annex.added_to(schema()); }
  /// Fills in those columns, but for `count`.
  virtual void describe(std::uint32_t replicate, const Specimen& specimen, Draft& record) const = 0;
  /// `place` names the scenario, if there are several.
  virtual std::unique_ptr<Gatherer> gatherer(const std::string& place, std::size_t replicates) const = 0;

  Names types;
  bool has_radii = false;
  Names marks;
  bool has_outlines = false;  ///< Whether its windows are the outlines of their points.
  Names regions;              ///< Those of its sites.
  Names labels;               ///< Those of its patterns' Marks: a column's name, or a filter as canonical text.
  Annex annex;
  Layout layout;  ///< Of its patterns' records.
};

}  // namespace stipple
