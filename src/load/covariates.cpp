#include "load/covariates.hpp"

#include <fmt/format.h>

#include "formats/yaml.hpp"
#include "geometry/distance_field.hpp"
#include "load/feature_file.hpp"
#include "load/windows.hpp"
#include "process/trend_terms.hpp"
#include "support/error.hpp"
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

/// A value that only lies outside the windows counts as the first category.
void number_categories(PlacedRaster& raster, const Categories& categories) {
  std::map<double, double> numbers;
  for (const double value : raster.present) numbers[value] = categories.number_of(raster, value);
  for (double& value : raster.values.values) {
    const auto found = numbers.find(value);
    value = found != numbers.end() ? found->second : 0;
  }
}

class CovariateReader {
 public:
  CovariateReader(const CovariateScene& scene, const Sources& sources, Names& notes, Names& warnings)
      : scene_(scene), sources_(sources), notes_(notes), warnings_(warnings) {}

  /// One for each pattern.
  std::vector<Covariate> read(const Setting& entry) {
    if (is_reserved_in_trends(entry.key))
      entry.fail(
          fmt::format("`{}` cannot name a covariate, since a trend would read it otherwise.", excerpt(entry.key)),
          "Use a plain word.");
    if (!entry.is_mapping() || std::ranges::count_if(Names{"file", "distance_to", "inside"},
                                                     [&](const std::string& key) { return entry.has(key); }) != 1)
      entry.fail(fmt::format("the covariate `{}` needs one of `file`, `distance_to` and `inside`.", excerpt(entry.key)),
                 "Write it like {file: elev.tif} or {distance_to: boundary}.");
    own_.assign(scene_.sites.size(), {entry.key});
    content_ = 1;
    entry.has("file") ? read_rasters(entry) : read_distances(entry);
    for (Covariate& covariate : own_) covariate.content = content_;
    return own_;
  }

 private:
  /// With `keys`, the patterns of each key make a use of their own.
  std::vector<FileUse> uses_of(const Setting& file, const std::map<std::string, std::string>& keys = {}) const {
    std::vector<FileUse> uses;
    std::map<std::pair<std::string, std::string>, std::size_t> numbers;
    for (std::size_t i = 0; i < scene_.sites.size(); ++i) {
      const Observation* const data = scene_.data != nullptr ? &scene_.data->observations[i] : nullptr;
      const std::string name = data != nullptr ? data->name : "";
      const std::string path = path_for_pattern(file, name, sources_.directory);
      const std::string key = keys.empty() ? "" : keys.at(name);
      if (std::error_code ignored; numbers.try_emplace({path, key}, uses.size()).second) {
        if (!std::filesystem::exists(sources_.directory / path, ignored))
          file.fail(fmt::format("there is no file {}.", (sources_.directory / path).lexically_normal().string()),
                    "Paths start at the study file's folder.");
        uses.push_back({path, key});
      }
      FileUse& use = uses[numbers.at({path, key})];
      use.patterns.push_back(i);
      const Window* const window = &scene_.sites[i]->window();
      if (use.coverages.empty() || use.coverages.back().window != window) use.coverages.push_back({window, name});
      if (data != nullptr) use.coverages.back().patterns.push_back(&data->pattern);
      if (use.coverages.back().patterns.size() > 1 || scene_.sites.size() == 1) use.coverages.back().name.clear();
    }
    return uses;
  }

  void assign(const FileUse& use, const std::shared_ptr<const Field>& field) {
    for (const std::size_t i : use.patterns) own_[i].field = field;
    content_ = digest_of(use.patterns, content_);
  }

  void read_rasters(const Setting& entry) {
    entry.allow(
        {"file", "categories", "fill", "scale", "crs", "band", "value", "x", "y", "decimal", "layer", "no_data"});
    const std::vector<FileUse> uses = uses_of(entry.at("file"));
    std::vector<PlacedRaster> rasters;
    for (const FileUse& use : uses) {
      rasters.push_back(
          place_raster(open_raster(sources_.directory / use.path, use.path, entry, sources_.reads_as_before), use.path,
                       entry, scene_.plane, use.coverages));
      if (rasters.size() <= 3) notes_.push_back(rasters.back().note);
      append(warnings_, rasters.back().warnings);
    }
    std::optional<Categories> listed;
    if (is_in_categories(entry)) listed.emplace(entry.at("categories"), rasters, sources_.reads_as_before, warnings_);
    const Names categories = listed ? listed->names : Names{};
    for (Covariate& covariate : own_) covariate.categories = categories;
    content_ = digest(join(categories, "\n"), content_);
    for (std::size_t k = 0; k < uses.size(); ++k) {
      if (listed) number_categories(rasters[k], *listed);
      const GridValues& values = rasters[k].values;
      content_ = digest_of(values.values, digest_of(std::vector{values.grid}, content_));
      std::optional<Warp>& warp = rasters[k].warp;
      if (!warp) {
        assign(uses[k], std::make_shared<const Raster>(std::move(rasters[k].values)));
        continue;
      }
      // Rounded, since the last digits differ between versions of PROJ.
      const Vertex middle = warp->at(warp->box().centre());
      content_ = digest_of(
          std::vector{std::round(100 * middle.x / warp->cell().x), std::round(100 * middle.y / warp->cell().y)},
          content_);
      assign(uses[k], std::make_shared<const WarpedRaster>(std::move(rasters[k].values), std::move(*warp)));
    }
  }

  void read_feature_files(const Setting& target, bool is_inside) {
    target.allow({"file", "layer", "scale", "crs", "x", "y", "decimal", "filter", "key"});
    std::vector<FileUse> uses = uses_of(target.at("file"));
    Naming naming;
    if (const DataSet* data = scene_.data; data != nullptr && uses.size() == 1) {
      naming = {sources_.reads_as_before ? Names{} : data->by, {}, data->has_exact_names};
      for (const Observation& own : data->observations) naming.patterns.push_back({own.name, own.own_name});
    } else if (!naming.key_columns(target).empty()) {
      target.at("key").fail("`key` gives each pattern of `data` its own features from one file.", "Remove it.");
    }
    const Outline first = read_features(uses[0].path, target, sources_, naming.key_columns(target));
    const auto keys = naming.match(first, target, uses[0].path, warnings_);
    if (!keys.empty()) uses = uses_of(target.at("file"), keys);
    for (const FileUse& use : uses) {
      const Features features = place_features(!keys.empty()         ? shapes_with_key(first, use.key)
                                               : &use == uses.data() ? first
                                                                     : read_features(use.path, target, sources_, {}),
                                               use.path, target, scene_.plane, use.coverages);
      content_ = digest_of(features.segments, content_);
      for (const Face& face : features.faces) {
        for (const Ring& ring : face) content_ = digest_of(ring, content_);
      }
      if (!is_inside) {
        assign(use, std::make_shared<const DistanceField>(features.segments, features.faces));
        continue;
      }
      if (features.faces.empty() || !features.segments.empty())
        target.at("file").fail(use.path + " has points or lines, which have no inside.",
                               "Give polygons, or write `distance_to`.");
      content_ = digest("inside", content_);
      assign(use, std::make_shared<const InsideField>(features.faces));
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
      content_ = digest(target.at("type").seed_text(), content_);
      for (Covariate& covariate : own_) covariate.distance_to.emplace();
    } else if (target.is_mapping()) {
      read_feature_files(target, is_inside);
    } else {
      if (target.text() != "boundary")
        target.fail(fmt::format("`distance_to` is `{}`.", excerpt(target.text())),
                    "Write `boundary`, {file: rivers.shp} or {type: Tumour}.");
      if (scene_.sites[0]->window().is_torus())
        target.fail("a torus has no boundary.", "Remove `torus`, or this covariate.");
      for (std::size_t i = 0; i < own_.size(); ++i) {
        const bool is_shared = i > 0 && scene_.sites[i] == scene_.sites[i - 1];
        own_[i].field =
            is_shared ? own_[i - 1].field : std::make_shared<const DistanceField>(scene_.sites[i]->window().edges());
      }
    }
  }

  const CovariateScene& scene_;
  const Sources& sources_;
  Names& notes_;
  Names& warnings_;
  std::vector<Covariate> own_;
  std::uint64_t content_ = 1;
};

}  // namespace

std::vector<std::shared_ptr<const Site>> read_covariates(const Setting& block, const CovariateScene& scene,
                                                         const Sources& sources, Names& notes, Names& warnings) {
  if (!block.is_mapping())
    block.fail("`covariates` must be a mapping by name.", "Write it like {elev: {file: elev.tif}}.");
  std::vector<Covariates> all(scene.sites.size());
  CovariateReader reader(scene, sources, notes, warnings);
  for (const Setting& entry : block.items) {
    const std::vector<Covariate> own = reader.read(entry);
    for (std::size_t i = 0; i < all.size(); ++i) all[i].push_back(own[i]);
  }
  const std::uint64_t settings = digest(write_yaml(block));
  std::vector<std::shared_ptr<const Site>> sites;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (scene.data != nullptr) name_distant_types(block, scene.data->types, all[i]);
    const bool is_shared = i > 0 && scene.sites[i] == scene.sites[i - 1] &&
                           std::ranges::equal(all[i], all[i - 1], {}, &Covariate::field, &Covariate::field);
    sites.push_back(is_shared ? sites.back()
                              : std::make_shared<const Site>(
                                    *scene.sites[i], all[i],
                                    digest_of(std::vector<std::uint64_t>{scene.sites[i]->id(), i}, settings)));
  }
  return sites;
}

void name_distant_types(const Setting& block, const Names& types, Covariates& covariates) {
  for (Covariate& covariate : covariates) {
    if (covariate.distance_to)
      covariate.distance_to = read_types(&block.at(covariate.name).at("distance_to").at("type"), types);
  }
}

}  // namespace stipple
