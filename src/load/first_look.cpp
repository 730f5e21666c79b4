#include "load/first_look.hpp"

#include "formats/gis.hpp"

namespace stipple {
namespace {

/// As bare_name() gives them, the likeliest first.
const Names type_names{"type",
                       "celltype",
                       "celltypes",
                       "phenotype",
                       "cellphenotype",
                       "classification",
                       "classificationname",
                       "class",
                       "species",
                       "speciesname",
                       "spcode",
                       "sp",
                       "spp",
                       "mnemonic",
                       "taxon",
                       "scientificname",
                       "marks",
                       "mark",
                       "annotation",
                       "cluster",
                       "clusters",
                       "leiden",
                       "louvain",
                       "label"};

std::size_t count_points(const PointFile& file) {
  std::size_t count = 0;
  for (const PointGroup& group : file.groups) count += group.size();
  return count;
}

class Looker {
 public:
  Looker(const std::string& path, const Sources& sources) : path_(path), sources_(sources) {
    data_.set("file", Setting::of(path));
    data_.set("drop", Setting::of("missing"));
    try {
      file_ = read_point_file(path, data_, sources);
    } catch (const InputError&) {
      if (!try_with("type", Setting::of("none"), [](const PointFile&) { return true; }))
        throw;  // `type` held identifiers
    }
  }

  FirstLook look() {
    if (find_column(file_.columns, "radius") && !file_.has_radii) data_.set("radius", Setting::of("none"));
    choose_types();
    choose_images();
    const NamedFile named{path_, file_};
    if (has_stated_degrees(named)) data_.set("project", Setting::of("auto"));
    if (std::ranges::all_of(file_.groups, [](const PointGroup& group) { return group.dropped_missing == 0; }))
      data_.erase("drop");
    if (file_.groups.at(0).window) return {data_, std::nullopt, file_, patterns_in(nullptr)};
    Setting window = Setting::of("bounding_box");
    try {
      return {data_, window, file_, patterns_in(&window)};
    } catch (const InputError&) {  // some image has too few points to span a box
      const Box box = extent_of(file_).value_or(Box{});
      const double margin = box.shorter_side() > 0 ? (data_.has("project") ? box.shorter_side() / 100 : 0)
                                                   : std::max(box.width() + box.height(), 1.0) / 100;
      const Box wider = box.grown(margin);
      Setting sides{
          .kind = Setting::Kind::list,
          .items = {Setting::of(wider.x0), Setting::of(wider.x1), Setting::of(wider.y0), Setting::of(wider.y1)}};
      window = Setting::mapping({{"rectangle", std::move(sides)}});
      return {data_, window, file_, patterns_in(&window)};
    }
  }

 private:
  DataIndex patterns_in(const Setting* window) const {
    Scans scans(sources_);
    return *read_data(data_, window, scans).set;
  }

  static bool has_stated_degrees(const NamedFile& file) {
    if (file.content.system.empty())
      return (file.content.says_degrees || file.content.may_be_degrees) && seems_in_degrees(file) && has_gis_module();
    return seems_in_degrees(file);
  }

  /// Keeps the key if the file can be read with it, and then passes the test.
  bool try_with(const std::string& key, Setting value, const std::function<bool(const PointFile&)>& test) {
    Setting data = data_;
    data.set(key, std::move(value));
    try {
      PointFile file = read_point_file(path_, data, sources_);
      if (!test(file)) return false;
      file_ = std::move(file);
      data_ = std::move(data);
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

  /// A column of types has several values that repeat, and few gaps.
  void choose_types() {
    if (find_column(file_.columns, "type"))
      try_with("type", Setting::of("none"), [](const PointFile&) { return true; });
    const std::size_t all = count_points(file_);
    const auto suits = [&](const PointFile& file) {
      const std::size_t kept = count_points(file);
      return file.types.size() > 1 && 5 * kept >= 4 * all && (file.types.size() <= 10 || 2 * file.types.size() <= kept);
    };
    const Names columns = file_.columns;
    for (const std::string& usual : type_names) {
      for (const std::string& column : columns) {
        if (bare_name(column) == usual && try_with("type", Setting::of(column), suits)) return;
      }
    }
  }

  /// As many columns as it takes until no pattern holds several images.
  void choose_images() {
    Setting by{.kind = Setting::Kind::list};
    const std::size_t all = count_points(file_);
    while (!file_.image_columns.empty()) {
      const auto splits = [&](const std::string& column) {
        Setting longer = by;
        longer.items.push_back(Setting::of(column));
        const bool is_kept = try_with("by", by.items.empty() ? longer.items[0] : longer,
                                      [&](const PointFile& file) { return 5 * count_points(file) >= 4 * all; });
        if (is_kept) by = longer;
        return is_kept;
      };
      if (std::ranges::none_of(Names(file_.image_columns), splits)) return;
    }
  }

  const std::string& path_;
  const Sources& sources_;
  Setting data_ = Setting::mapping();
  PointFile file_;
};

}  // namespace

FirstLook take_first_look(const std::string& path, const Sources& sources) { return Looker(path, sources).look(); }

}  // namespace stipple
