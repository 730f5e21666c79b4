#include "input/covariates.hpp"

#include <fmt/format.h>

#include "geometry/distance_field.hpp"
#include "input/feature_file.hpp"
#include "input/windows.hpp"
#include "process/trend_terms.hpp"
#include "summaries/query_keys.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// The patterns that share a file.
struct FileUse {
  std::string path;
  std::vector<std::size_t> patterns;
  std::vector<Coverage> coverages;
};

std::string category_label(const PlacedRaster& raster, double value) {
  const std::string text =
      raster.labels.empty() ? fmt::format("{}", value) : raster.labels[static_cast<std::size_t>(value)];
  const std::optional<double> number = parse_number(text);
  return number ? fmt::format("{}", *number + 0.0) : text;
}

/// Those that any window holds: in the order that the study gives, or else sorted.
Names list_categories(const Setting& given, const std::vector<PlacedRaster>& rasters) {
  std::set<std::pair<double, std::string>> present;
  for (const PlacedRaster& raster : rasters) {
    for (const double value : raster.present) {
      const std::string label = category_label(raster, value);
      present.emplace(parse_number(label).value_or(infinity), label);
    }
  }
  if (std::ssize(present) > limits::categories)
    given.fail(fmt::format("there are more `categories` than the limit of {}.", limits::categories),
               "Merge some, or remove the key for a numeric covariate.");
  Names sorted;
  for (const auto& [number, label] : present) sorted.push_back(label);
  Names names = given.is_list() ? given.names() : Names{};
  for (const std::string& name : names) {
    if (index_of(sorted, name) < 0)
      given.fail(fmt::format("no window has the category `{}`.", excerpt(name)), suggest(name, sorted));
  }
  std::erase_if(sorted, [&](const std::string& label) { return index_of(names, label) >= 0; });
  append(names, sorted);
  return names;
}

/// A value that only lies outside the windows counts as the first category.
void number_categories(PlacedRaster& raster, const Names& categories) {
  std::map<double, double> numbers;
  for (const double value : raster.present) numbers[value] = index_of(categories, category_label(raster, value));
  for (double& value : raster.values.values) {
    const auto found = numbers.find(value);
    value = found != numbers.end() ? found->second : 0;
  }
}

class CovariateReader {
 public:
  CovariateReader(const CovariateScene& scene, const Sources& sources, Names& notes)
      : scene_(scene), sources_(sources), notes_(notes) {}

  /// One for each pattern.
  std::vector<Covariate> read(const Setting& entry) {
    if (is_reserved_in_trends(entry.key))
      entry.fail(
          fmt::format("`{}` cannot name a covariate, since a trend would read it otherwise.", excerpt(entry.key)),
          "Use a plain word.");
    if (!entry.is_mapping() || entry.has("file") == entry.has("distance_to"))
      entry.fail(fmt::format("the covariate `{}` needs either `file` or `distance_to`.", excerpt(entry.key)),
                 "Write it like {file: elev.tif} or {distance_to: boundary}.");
    own_.assign(scene_.sites.size(), {entry.key});
    content_ = 1;
    entry.has("file") ? read_rasters(entry) : read_distances(entry);
    for (Covariate& covariate : own_) covariate.content = content_;
    return own_;
  }

 private:
  std::vector<FileUse> uses_of(const Setting& file) const {
    std::vector<FileUse> uses;
    std::map<std::string, std::size_t> numbers;
    for (std::size_t i = 0; i < scene_.sites.size(); ++i) {
      const Observation* const data = scene_.data != nullptr ? &scene_.data->observations[i] : nullptr;
      const std::string name = data != nullptr ? data->name : "";
      const std::string path = path_for_pattern(file, name);
      if (std::error_code ignored; numbers.try_emplace(path, uses.size()).second) {
        if (!std::filesystem::exists(sources_.directory / path, ignored))
          file.fail(fmt::format("there is no file {}.", (sources_.directory / path).lexically_normal().string()),
                    "Paths start at the study file's folder.");
        uses.push_back({path});
      }
      FileUse& use = uses[numbers.at(path)];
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
    entry.allow({"file", "categories", "fill", "scale", "crs", "band", "value", "x", "y", "decimal"});
    const std::vector<FileUse> uses = uses_of(entry.at("file"));
    std::vector<PlacedRaster> rasters;
    for (const FileUse& use : uses) {
      rasters.push_back(place_raster(open_raster(sources_.directory / use.path, use.path, entry), use.path, entry,
                                     scene_.plane, use.coverages));
      if (rasters.size() <= 3) notes_.push_back(rasters.back().note);
    }
    const Names categories = is_in_categories(entry) ? list_categories(entry.at("categories"), rasters) : Names{};
    for (Covariate& covariate : own_) covariate.categories = categories;
    content_ = digest(join(categories, "\n"), content_);
    for (std::size_t k = 0; k < uses.size(); ++k) {
      if (!categories.empty()) number_categories(rasters[k], categories);
      const GridValues& values = rasters[k].values;
      content_ = digest_of(values.values, digest_of(std::vector{values.grid}, content_));
      assign(uses[k], std::make_shared<const Raster>(std::move(rasters[k].values)));
    }
  }

  void read_distances(const Setting& entry) {
    entry.allow({"distance_to"});
    const Setting& target = entry.at("distance_to");
    if (target.is_mapping() && !target.has("file")) {
      target.allow({"type", "file"});
      content_ = digest(target.at("type").seed_text(), content_);
      for (Covariate& covariate : own_) covariate.distance_to.emplace();
    } else if (target.is_mapping()) {
      target.allow({"file", "layer", "scale", "crs", "x", "y", "decimal", "filter"});
      for (const FileUse& use : uses_of(target.at("file"))) {
        const Features features = read_features(use.path, target, sources_, scene_.plane, use.coverages);
        content_ = digest_of(features.segments, content_);
        for (const Face& face : features.faces) {
          for (const Ring& ring : face) content_ = digest_of(ring, content_);
        }
        assign(use, std::make_shared<const DistanceField>(features.segments, features.faces));
      }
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
  std::vector<Covariate> own_;
  std::uint64_t content_ = 1;
};

}  // namespace

std::vector<std::shared_ptr<const Site>> read_covariates(const Setting& block, const CovariateScene& scene,
                                                         const Sources& sources, Names& notes) {
  if (!block.is_mapping())
    block.fail("`covariates` must be a mapping by name.", "Write it like {elev: {file: elev.tif}}.");
  std::vector<Covariates> all(scene.sites.size());
  CovariateReader reader(scene, sources, notes);
  for (const Setting& entry : block.items) {
    const std::vector<Covariate> own = reader.read(entry);
    for (std::size_t i = 0; i < all.size(); ++i) all[i].push_back(own[i]);
  }
  std::vector<std::shared_ptr<const Site>> sites;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (scene.data != nullptr) name_distant_types(block, scene.data->types, all[i]);
    const bool is_shared = i > 0 && scene.sites[i] == scene.sites[i - 1] &&
                           std::ranges::equal(all[i], all[i - 1], {}, &Covariate::field, &Covariate::field);
    sites.push_back(is_shared ? sites.back() : std::make_shared<const Site>(*scene.sites[i], all[i]));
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
