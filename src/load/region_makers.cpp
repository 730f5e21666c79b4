#include "load/region_makers.hpp"

#include <fmt/format.h>

#include "load/windows.hpp"

namespace stipple {

namespace {

/// A region that some patterns lack is usual, and one that all lack is a slip.
void check_presence(const Setting& block, const Scene& scene, Names lacking, const std::string& cause,
                    std::string_view remedy, Names& warnings) {
  const std::size_t all = scene.sites->size();
  if (lacking.size() == all)
    block.fail(fmt::format("the region `{}` has no area in {} window: {}.", excerpt(block.key), all > 1 ? "any" : "the",
                           cause),
               remedy);
  if (lacking.empty()) return;
  const std::size_t count = lacking.size();
  lacking.resize(std::min<std::size_t>(count, 5));
  warnings.push_back(fmt::format(
      "the region `{}` is absent from {} of {} patterns, whose results in it are NaN: {}{}. In the first, {}.",
      excerpt(block.key), count, all, join(lacking), count > 5 ? ", ..." : "", cause));
}

/// An outside or a band.
class DerivedRegions final : public RegionMaker {
 public:
  DerivedRegions(const Setting& block, const Scene& scene)
      : block_(block), scene_(scene), is_band_(block.has("edge_of")) {
    block.allow(is_band_ ? Names{"edge_of", "from", "to"} : Names{"outside"});
    if (is_band_ && block.at("from").number() >= block.at("to").number())
      block.at("to").fail("`from` must be below `to`.", "Distances are negative inside, as in from: -50, to: 50.");
  }

  Subwindow make(const Ground& ground) override {
    return at_place(ground.place, [&] {
      return is_band_
                 ? Subwindow::band(ground.base, block_.at("from").number(), block_.at("to").number(), ground.window)
                 : Subwindow::outside(ground.base, ground.window);
    });
  }
  bool is_shared() const override { return true; }
  void finish(const Names& lacking, Names& warnings) override {
    check_presence(block_, scene_, lacking,
                   fmt::format(fmt::runtime(is_band_ ? "`{}` has no edge there, or nothing lies that far from it"
                                                     : "`{}` fills the window"),
                               excerpt(block_.at(is_band_ ? "edge_of" : "outside").text())),
                   "Check the distances and radii against the units of the points.", warnings);
  }

 private:
  const Setting& block_;
  const Scene& scene_;
  bool is_band_;
};

class OutlinedRegions final : public RegionMaker {
 public:
  OutlinedRegions(const Setting& block, const Scene& scene) : block_(block), scene_(scene) {
    block.allow({"around", "radius"});
    if (!scene.data) block.at("around").fail("`around` needs `data`.", "Give a `rectangle`, a `polygon` or a `file`.");
    if (!block.has("radius"))
      block.fail("an outline needs a `radius`: bays and holes that a disc of that radius fits are left out.",
                 "Give about three times the spacing of the points that it is around.");
    radius_ = block.at("radius").positive();
    label_ = static_cast<std::size_t>(index_of(scene.data->labels, block.at("around").canonical()));
  }

  Subwindow make(const Ground& ground) override {
    const Pattern left_out = scene_.data->left_out(ground.pattern);
    Pattern rows;
    for (const Pattern* points : {ground.points.pattern.get(), &left_out})
      std::ranges::copy_if(*points, std::back_inserter(rows),
                           [&](const Point& point) { return ground.points.marks->labels.at(label_)[point.row] == 1; });
    Subwindow region = at_place(ground.place, [&] { return Subwindow::around(rows, radius_, ground.window); });
    for (const Point& point : rows) {
      met_ += ground.window.contains(point) ? 1 : 0;
      held_ += region.holds(point) ? 1 : 0;
    }
    return region;
  }
  bool is_shared() const override { return false; }
  void finish(const Names& lacking, Names& warnings) override {
    check_presence(block_, scene_, lacking,
                   "too few rows meet the filter, or they lie further apart than the `radius` bridges",
                   "Give a `radius` of about three times their spacing, in the units of the points.", warnings);
    if (2 * held_ < met_)
      warnings.push_back(
          fmt::format("the region `{}` holds only {} of the {} points that it is around; the others touch its outline "
                      "or lie apart. Look at it in the report, and try a larger `radius`.",
                      excerpt(block_.key), held_, met_));
  }

 private:
  const Setting& block_;
  const Scene& scene_;
  double radius_ = 0;
  std::size_t label_ = 0;
  std::size_t met_ = 0;  // the rows that meet the filter, and those of them that it holds
  std::size_t held_ = 0;
};

/// One that is given as a window is.
class DrawnRegions final : public RegionMaker {
 public:
  DrawnRegions(const Setting& block, const Scene& scene, const Sources& sources)
      : block_(block),
        scene_(scene),
        reader_{.directory = sources.directory,
                .plane = scene.plane,
                .is_for_simulation = !scene.data,
                .is_for_region = true} {
    if (block.has("torus")) block.at("torus").fail("a region is never a torus.", "Remove `torus`.");
    Naming naming{.may_lack = true};
    if (scene.data) {
      naming = {scene.data->by, {}, scene.data->has_exact_names, true};
      for (const Observation& own : scene.data->observations) naming.patterns.push_back({own.name, own.own_name});
    }
    is_shared_ = reader_.prepare(block, naming);
  }

  Subwindow make(const Ground& ground) override {
    const Pattern* const points = ground.points.pattern.get();
    if (points != nullptr && block_.has("around") && block_.at("around").scalar == "outline" && block_.has("radius"))
      return at_place(ground.place,
                      [&] { return Subwindow::around(*points, block_.at("radius").positive(), ground.window); });
    if (!is_shared_ || !shape_) shape_ = read_shape(points, scene_.name_of(ground.pattern));
    Subwindow region = at_place(ground.place, [&] { return Subwindow(shape_, ground.window, reader_.has_cells); });
    if (!region.window() && cause_.empty()) cause_ = "its shape lies outside the window";
    const Box& box = ground.window.box();
    const Box room = box.grown(0.3 * std::max(box.width(), box.height()));
    if ((!is_shared_ || scene_.sites->size() == 1) && shape_ && block_.has("file") && room.with(shape_->box()) != room)
      stray_.push_back(is_shared_ ? "the pattern" : excerpt(scene_.name_of(ground.pattern)));
    return region;
  }
  bool is_shared() const override { return is_shared_; }
  void finish(const Names& lacking, Names& warnings) override {
    if (reader_.filter) {
      if (!cause_.starts_with("there is no file")) reader_.filter->require_met(block_.at("file").text());
      append(warnings, reader_.filter->warnings());
    }
    append(warnings, reader_.warnings);
    check_presence(block_, scene_, lacking, cause_.empty() ? "its points are too few" : cause_,
                   "Check its file and its units; `scale` multiplies its coordinates.", warnings);
    if (!stray_.empty() && !block_.has("scale"))
      warnings.push_back(fmt::format(
          "the region `{}` reaches far beyond the window of {}{}. If their units differ, give it a `scale`; `scale: 1` "
          "says that they agree.",
          excerpt(block_.key), stray_[0], stray_.size() > 1 ? fmt::format(" and of {} more", stray_.size() - 1) : ""));
  }

 private:
  /// Nothing if the pattern has none.
  Area read_shape(const Pattern* points, const std::string& name) {
    try {
      return reader_.read(block_, points, name);
    } catch (const NoWindow& lack) {
      if (cause_.empty()) cause_ = block_.has("around") || block_.is_scalar() ? "its points are too few" : lack.what();
      return std::nullopt;
    }
  }

  const Setting& block_;
  const Scene& scene_;
  WindowReader reader_;
  bool is_shared_ = false;
  Area shape_;
  std::string cause_;  // why the first pattern that lacks it does
  Names stray_;
};

}  // namespace

bool is_around_rows(const Setting& block) { return block.has("around") && block.at("around").is_mapping(); }

std::unique_ptr<RegionMaker> region_maker(const Setting& block, const Scene& scene, const Sources& sources) {
  if (block.has("outside") || block.has("edge_of")) return std::make_unique<DerivedRegions>(block, scene);
  if (is_around_rows(block)) return std::make_unique<OutlinedRegions>(block, scene);
  return std::make_unique<DrawnRegions>(block, scene, sources);
}

}  // namespace stipple
