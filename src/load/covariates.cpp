#include "load/covariates.hpp"

#include <fmt/format.h>

#include "formats/yaml.hpp"
#include "geometry/distance_field.hpp"
#include "load/stored_field.hpp"
#include "load/windows.hpp"
#include "process/trend_terms.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/interruption.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// The patterns that share a file.
struct FileUse {
  std::string path;
  std::string key;  // of their shapes in it, if it has other patterns' too
  std::vector<std::size_t> patterns;
  std::vector<Coverage> coverages;
};

std::string spell_category(const PlacedRaster& raster, double value) {
  return raster.labels.empty() ? fmt::format("{}", value + 0.0) : raster.labels[static_cast<std::size_t>(value)];
}

/// The categories that any window holds: in the order that the study gives, or else sorted.
class Categories {
 public:
  Categories(const Setting& given, const std::vector<PlacedRaster>& rasters, bool is_as_before, Names& warnings) {
    Names spelt;
    for (const PlacedRaster& raster : rasters) {
      for (const double value : raster.present) spelt.push_back(spell_category(raster, value));
    }
    const Twins twins(spelt, "", "categories");
    if (!is_as_before) append(warnings, twins.warnings);
    const Names& joined = is_as_before ? spelt : twins.spellings;
    std::map<double, std::set<std::string>> by_number;
    for (const std::string& label : joined) by_number[parse_number(label).value_or(infinity)].insert(label);
    std::set<std::pair<double, std::string>> present;
    for (std::size_t k = 0; k < spelt.size(); ++k) {  // a number takes its plain spelling, unless that would join two
      const double number = parse_number(joined[k]).value_or(infinity);
      const bool is_plain =
          std::isfinite(number) && (is_as_before || (by_number.at(number).size() == 1 && std::abs(number) < 0x1p53));
      present.emplace(number, labels_[spelt[k]] = is_plain ? fmt::format("{}", number + 0.0) : joined[k]);
    }
    if (std::ssize(present) > limits::categories)
      given.fail(fmt::format("there are more `categories` than the limit of {}.", limits::categories),
                 "Merge some, or remove the key for a numeric covariate.");
    for (const auto& [number, label] : present) order_.push_back(label);
    if (given.is_list()) put_first(given);
    names.insert(names.end(), order_.begin() + std::ssize(names), order_.end());
  }

  int number_of(const PlacedRaster& raster, double value) const {
    return index_of(order_, labels_.at(spell_category(raster, value)));
  }

  Names names;

 private:
  void put_first(const Setting& given) {
    for (const std::string& name : given.names()) {
      const int found = find_name(order_, name, Likeness::resaved);
      if (found < std::ssize(names))
        given.fail(fmt::format("no window has the category `{}`.", excerpt(name)), suggest(name, order_));
      std::rotate(order_.begin() + std::ssize(names), order_.begin() + found, order_.begin() + found + 1);
      names.push_back(name);
    }
  }

  std::map<std::string, std::string> labels_;  // by their spellings in the files
  Names order_;
};

/// One covariate in all the patterns.
struct CovariateIndex {
  Names categories;
  bool is_to_points = false;
  bool is_to_boundary = false;
  std::uint64_t content = 1;
  std::vector<StoredField> fields;
  std::vector<std::size_t> field_of;  // by pattern, if there are any
  std::shared_ptr<const Field> held;  // the only one, in the process that has read it

  static auto members(auto& own) {
    return std::tie(own.categories, own.is_to_points, own.is_to_boundary, own.content, own.fields, own.field_of);
  }
};

struct CovariateScan {
  std::vector<CovariateIndex> covariates;
  Names notes;
  Names warnings;

  static auto members(auto& own) { return std::tie(own.covariates, own.notes, own.warnings); }
};

class CovariateReader {
 public:
  CovariateReader(const Scene& scene, const Sources& sources, Spool& spool, bool is_shared, CovariateScan& scan)
      : scene_(scene),
        sources_(sources),
        spool_(spool),
        is_shared_(is_shared),
        notes_(scan.notes),
        warnings_(scan.warnings) {}

  CovariateIndex read(const Setting& entry) {
    if (is_reserved_in_trends(entry.key))
      entry.fail(
          fmt::format("`{}` cannot name a covariate, since a trend would read it otherwise.", excerpt(entry.key)),
          "Use a plain word.");
    if (!entry.is_mapping() || std::ranges::count_if(Names{"file", "distance_to", "inside"},
                                                     [&](const std::string& key) { return entry.has(key); }) != 1)
      entry.fail(fmt::format("the covariate `{}` needs one of `file`, `distance_to` and `inside`.", excerpt(entry.key)),
                 "Write it like {file: elev.tif} or {distance_to: boundary}.");
    own_ = {};
    entry.has("file") ? read_rasters(entry) : read_distances(entry);
    return own_;
  }

 private:
  /// With `keys`, the patterns of each key make a use of their own.
  std::vector<FileUse> uses_of(const Setting& file, const std::map<std::string, std::string>& keys = {}) const {
    std::vector<FileUse> uses;
    std::map<std::pair<std::string, std::string>, std::size_t> numbers;
    const std::vector<SiteList::Entry>& sites = scene_.sites->entries;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const std::string name = scene_.name_of(i);
      const std::string path = path_for_pattern(file, name, sources_.directory);
      const std::string key = keys.empty() ? "" : keys.at(name);
      if (numbers.try_emplace({path, key}, uses.size()).second) {
        if (!is_there(sources_.directory / path))
          file.fail(fmt::format("there is no file {}.", (sources_.directory / path).lexically_normal().string()),
                    "Paths start at the study file's folder.");
        uses.push_back({path, key});
      }
      FileUse& use = uses[numbers.at({path, key})];
      use.patterns.push_back(i);
      if (use.coverages.empty() || sites[use.coverages.back().patterns[0]].owner != sites[i].owner)
        use.coverages.push_back({&scene_, {}, name});
      use.coverages.back().patterns.push_back(i);
      if (use.coverages.back().patterns.size() > 1 || sites.size() == 1) use.coverages.back().name.clear();
    }
    return uses;
  }

  void assign(const std::vector<FileUse>& uses, std::size_t k) {
    own_.field_of.resize(scene_.sites->size());
    for (const std::size_t i : uses[k].patterns) own_.field_of[i] = k;
    own_.content = digest_of(uses[k].patterns, own_.content);
  }

  void report(const std::vector<FileUse>& uses) const {
    check_interruption();
    sources_.progress("reading the covariates",
                      static_cast<double>(own_.fields.size()) / static_cast<double>(uses.size()));
  }

  void read_rasters(const Setting& entry) {
    entry.allow(
        {"file", "categories", "fill", "scale", "crs", "band", "value", "x", "y", "decimal", "layer", "no_data"});
    const std::vector<FileUse> uses = uses_of(entry.at("file"));
    std::vector<PlacedRaster> rasters;
    for (const FileUse& use : uses) {
      report(uses);
      PlacedRaster& raster = rasters.emplace_back(
          place_raster(open_raster(sources_.directory / use.path, use.path, entry, sources_.reads_as_before), use.path,
                       entry, scene_.plane, use.coverages));
      if (rasters.size() <= 3) notes_.push_back(rasters.back().note);
      append(warnings_, raster.warnings);
      own_.fields.push_back(uses.size() > 1 || is_shared_ ? StoredField::put(raster, spool_)
                                                          : StoredField{.bytes = 8 * raster.values.values.size()});
      if (uses.size() > 1) raster = {.labels = raster.labels, .present = raster.present};
    }
    std::optional<Categories> listed;
    if (is_in_categories(entry)) listed.emplace(entry.at("categories"), rasters, sources_.reads_as_before, warnings_);
    if (listed) own_.categories = listed->names;
    own_.content = digest(join(own_.categories, "\n"), own_.content);
    for (std::size_t k = 0; k < uses.size(); ++k) {
      check_interruption();
      StoredField& stored = own_.fields[k];
      stored.has_categories = listed.has_value();
      for (const double value : listed ? rasters[k].present : std::set<double>{})
        stored.numbers[value] = listed->number_of(rasters[k], value);
      PlacedRaster raster = uses.size() > 1 ? stored.raster(spool_) : std::move(rasters[k]);
      if (uses.size() == 1) stored.number_categories(raster);
      own_.content = digest_of(raster.values.values, digest_of(std::vector{raster.values.grid}, own_.content));
      if (const std::optional<Warp>& warp = raster.warp) {
        // Rounded, since the last digits differ between versions of PROJ.
        const Vertex middle = warp->at(warp->box().centre());
        own_.content = digest_of(
            std::vector{std::round(100 * middle.x / warp->cell().x), std::round(100 * middle.y / warp->cell().y)},
            own_.content);
      }
      assign(uses, k);
      if (uses.size() == 1) own_.held = field_of(std::move(raster));
    }
  }

  void read_feature_files(const Setting& target, bool is_inside) {
    target.allow({"file", "layer", "scale", "crs", "x", "y", "decimal", "filter", "key"});
    std::vector<FileUse> uses = uses_of(target.at("file"));
    Naming naming;
    if (const DataSet* data = scene_.data.get(); data != nullptr && uses.size() == 1) {
      naming = {sources_.reads_as_before ? Names{} : data->by, {}, data->has_exact_names};
      for (const Observation& own : data->observations) naming.patterns.push_back({own.name, own.own_name});
    } else if (!naming.key_columns(target).empty()) {
      target.at("key").fail("`key` gives each pattern of `data` its own features from one file.", "Remove it.");
    }
    const Outline first = read_features(uses[0].path, target, sources_, naming.key_columns(target));
    const auto keys = naming.match(first, target, uses[0].path, warnings_);
    if (!keys.empty()) uses = uses_of(target.at("file"), keys);
    for (const FileUse& use : uses) {
      report(uses);
      const Features features = place_features(!keys.empty()         ? shapes_with_key(first, use.key)
                                               : &use == uses.data() ? first
                                                                     : read_features(use.path, target, sources_, {}),
                                               use.path, target, scene_.plane, use.coverages);
      own_.content = digest_of(features.segments, own_.content);
      for (const Face& face : features.faces) {
        for (const Ring& ring : face) own_.content = digest_of(ring, own_.content);
      }
      if (is_inside && (features.faces.empty() || !features.segments.empty()))
        target.at("file").fail(use.path + " has points or lines, which have no inside.",
                               "Give polygons, or write `distance_to`.");
      if (is_inside) own_.content = digest("inside", own_.content);
      assign(uses, own_.fields.size());
      own_.fields.push_back(
          StoredField::put(features, is_inside ? StoredField::Kind::inside : StoredField::Kind::distance, spool_));
    }
  }

  void read_distances(const Setting& entry) {
    const bool is_inside = entry.has("inside");
    entry.allow({is_inside ? "inside" : "distance_to"});
    const Setting& target = entry.items[0];
    if (is_inside && !target.has("file"))
      target.fail("`inside` needs a file of polygons.", "Write it like {inside: {file: reserve.geojson}}.");
    if (target.is_mapping() && !target.has("file")) {
      target.allow({"type", "file"});
      own_.content = digest(target.at("type").seed_text(), own_.content);
      own_.is_to_points = true;
    } else if (target.is_mapping()) {
      read_feature_files(target, is_inside);
    } else {
      if (target.text() != "boundary")
        target.fail(fmt::format("`distance_to` is `{}`.", excerpt(target.text())),
                    "Write `boundary`, {file: rivers.shp} or {type: Tumour}.");
      if (scene_.sites->entries[0].facts.is_torus)
        target.fail("a torus has no boundary.", "Remove `torus`, or this covariate.");
      own_.is_to_boundary = true;
    }
  }

  const Scene& scene_;
  const Sources& sources_;
  Spool& spool_;
  bool is_shared_;
  Names& notes_;
  Names& warnings_;
  CovariateIndex own_;
};

/// Gives a pattern's site its covariates.
struct CovariateLoader {
  Site operator()(std::size_t pattern) const {
    const SharedSite plain = sites->at(pattern);
    Covariates own = blank;
    for (std::size_t k = 0; k < own.size(); ++k) {
      const CovariateIndex& index = scan->covariates[k];
      if (index.is_to_boundary) own[k].field = std::make_shared<const DistanceField>(plain->window().edges());
      if (index.fields.empty()) continue;
      const StoredField& stored = index.fields[index.field_of[pattern]];
      own[k].field =
          index.held ? index.held : in_use->get(stored.extent.offset, 1, [&] { return stored.load(*spool); });
    }
    return Site(*plain, std::move(own), id_of(pattern)).with_own_cache();
  }
  std::uint64_t id_of(std::size_t pattern) const {
    return digest_of(std::vector<std::uint64_t>{sites->entries[pattern].facts.id, pattern}, settings);
  }

  std::shared_ptr<const SiteList> sites;
  std::shared_ptr<const CovariateScan> scan;
  std::shared_ptr<const Spool> spool;
  std::uint64_t settings;
  Covariates blank;  // without their fields
  std::shared_ptr<const Recent<Field>> in_use = std::make_shared<const Recent<Field>>(0);
};

}  // namespace

Scene read_covariates(const Setting& block, Scene scene, Scans& scans, Names& notes, Names& warnings) {
  if (!block.is_mapping())
    block.fail("`covariates` must be a mapping by name.", "Write it like {elev: {file: elev.tif}}.");
  auto scan = scans.run<CovariateScan>(
      scene.provenance, Setting::mapping({{"covariates", block}}), [&](Spool& spool, const Provenance& provenance) {
        CovariateScan result;
        CovariateReader reader(scene, scans.sources, spool, scans.is_shared(provenance), result);
        for (const Setting& entry : block.items) result.covariates.push_back(reader.read(entry));
        return result;
      });
  append(notes, scan.index.notes);
  append(warnings, scan.index.warnings);
  CovariateLoader loader{scene.sites, std::make_shared<const CovariateScan>(std::move(scan.index)), scan.spool,
                         digest(write_yaml(block))};
  const std::vector<CovariateIndex>& all = loader.scan->covariates;
  for (std::size_t k = 0; k < all.size(); ++k)
    loader.blank.push_back({block.items[k].key, all[k].categories, nullptr,
                            all[k].is_to_points ? std::optional(TypeSet()) : std::nullopt, all[k].content});
  if (scene.data) name_distant_types(block, scene.data->types, loader.blank);
  std::vector<SiteList::Entry> entries = scene.sites->entries;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const auto repeats = [&](const CovariateIndex& own) {
      return own.fields.empty() || own.field_of[i] == own.field_of[i - 1];
    };
    entries[i].owner = scene.sites->repeats(i) && std::ranges::all_of(all, repeats) ? entries[i - 1].owner : i;
    entries[i].facts.id = loader.id_of(entries[i].owner);
    for (const CovariateIndex& own : all)
      entries[i].bytes += own.fields.size() > 1 ? own.fields[own.field_of[i]].bytes : 0;
  }
  scene.sites = std::make_shared<const SiteList>(std::move(entries), std::move(loader));
  scene.provenance = scan.provenance;
  return scene;
}

void name_distant_types(const Setting& block, const Names& types, Covariates& covariates) {
  for (Covariate& covariate : covariates) {
    if (covariate.distance_to)
      covariate.distance_to = read_types(&block.at(covariate.name).at("distance_to").at("type"), types);
  }
}

}  // namespace stipple
