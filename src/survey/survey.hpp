#pragma once

#include <map>
#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

#include "geometry/region.hpp"
#include "process/covariate.hpp"
#include "search/point_grid.hpp"
#include "support/cache.hpp"
#include "support/parallel.hpp"
#include "survey/fixed_places.hpp"

namespace stipple {

/// A window and its covariates, with what is worked out once for all the patterns in it. Safe to share between threads.
class Site {
 public:
  explicit Site(Window window, std::uint64_t id = 0) : window_(std::move(window)), id_(id) {}

  Site(const Site& plain, Covariates covariates, std::uint64_t id)
      : window_(plain.window_),
        covariates_(std::move(covariates)),
        id_(id),
        cache_(plain.cache_),
        regions_(plain.regions_),
        has_area_(plain.has_area_) {}

  /// The same site with these regions.
  Site with_regions(Regions regions) const;
  /// One of its regions as a site, which has the same covariates and regions.
  Site part(std::size_t region) const;
  /// The same, but what is worked out for it goes when it does.
  Site with_own_cache() const;
  /// The same, but its window only stands in for one that its pattern does not have.
  Site without_area() const;

  /// It follows from the settings and the pattern that the site is made for, and so is the same if it is made again.
  std::uint64_t id() const { return id_; }
  const Window& window() const { return window_; }
  const Covariates& covariates() const { return covariates_; }
  const Regions& regions() const { return regions_; }
  bool is_part() const { return is_part_; }
  /// If not, its pattern is empty and its window means nothing.
  bool has_area() const { return has_area_; }
  bool lacks_region() const { return is_part_ && !has_area_; }

  /// The T under this key, which `make` gives if it is not there.
  template <class T, class Make>
  std::shared_ptr<const T> cached(const std::string& key, Make make) const {
    return cache_->get<T>(std::to_string(id_) + typeid(T).name() + key, make);
  }

  /// A T made from the window and the numbers, or the one that was made before.
  template <class T, class... Numbers>
  std::shared_ptr<const T> made(Numbers... numbers) const {
    const std::array<double, sizeof...(numbers)> values{static_cast<double>(numbers)...};
    return cached<T>({reinterpret_cast<const char*>(values.data()), sizeof values},
                     [&] { return std::make_shared<const T>(window_, numbers...); });
  }
  /// A length from `distance` to twice that, so that similar distances share what is made for them.
  double rounded_up(double distance) const;

 private:
  Window window_;
  Covariates covariates_;
  std::uint64_t id_;
  std::shared_ptr<Cache> cache_ = std::make_shared<Cache>();
  Regions regions_;
  bool is_part_ = false;
  bool has_area_ = true;
};

/// What a script is told of the analysis that it serves.
struct Errand {
  Stream stream;
  std::string pattern;  ///< Its name.
  /// By name, the results for this pattern of the analyses that it rests on. A pattern from a null has none.
  std::map<std::string, std::vector<double>> known;
};

/// One pattern with the searches made in it so far, which all its analyses share.
class Survey {
 public:
  Survey(const Pattern& pattern, const Site& site, SpareCores cores = {}, const Marks* marks = nullptr,
         Errand errand = {})
      : pattern_(pattern), site_(site), cores_(cores), marks_(marks), errand_(std::move(errand)) {}
  /// Of a pattern that stands in this one's place, as a null's does. Give `places` if its points lie where those do.
  Survey of_other(const Pattern& pattern, const Stream& stream, const FixedPlaces* places = nullptr) const {
    Survey other(pattern, site_, cores_, marks_, {stream, errand_.pattern});
    other.places_ = places;
    return other;
  }

  const Pattern& pattern() const { return pattern_; }
  const Site& site() const { return site_; }
  const Window& window() const { return site_.window(); }
  const SpareCores& cores() const { return cores_; }
  const Marks* marks() const { return marks_; }
  const Errand& errand() const { return errand_; }
  const FixedPlaces* places() const { return places_; }

  const PointGrid& grid(const TypeSet& types) {
    return grids_.try_emplace(types, pattern_, types, window()).first->second;
  }
  /// Of one of the site's covariates. Null for the distance to types that the pattern lacks.
  std::shared_ptr<const Field> field(std::size_t covariate);
  /// Each point's distance to the boundary.
  const std::vector<double>& boundary();
  /// The same, but those of very many points in a rectangle are worked out when they are asked for.
  class Margins {
   public:
    explicit Margins(Survey& survey)
        : survey_(survey),
          held_(survey.window().polygon() == nullptr && survey.pattern().size() > 1 << 20 ? nullptr
                                                                                          : survey.boundary().data()) {}
    double operator[](std::size_t point) const {
      return held_ != nullptr ? held_[point] : survey_.window().boundary_distance(survey_.pattern()[point]);
    }

   private:
    const Survey& survey_;
    const double* held_;
  };

  /// The result stored under the key, which `compute` gives the first time. A key always has the same type.
  template <class T, class Compute>
  const T& keep(const std::string& key, Compute compute) {
    auto found = results_.find(key);
    if (found == results_.end()) found = results_.emplace(key, std::make_shared<const T>(compute())).first;
    return *static_cast<const T*>(found->second.get());
  }

 private:
  const Pattern& pattern_;
  const Site& site_;
  SpareCores cores_;
  const Marks* marks_;
  Errand errand_;
  const FixedPlaces* places_ = nullptr;
  std::map<TypeSet, PointGrid> grids_;
  std::map<std::string, std::shared_ptr<const void>> results_;
};

}  // namespace stipple
