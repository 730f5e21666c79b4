#include "formats/coordinate_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "support/error.hpp"

namespace stipple {
namespace {

const Names axis_keys{"x", "y"};
const Names lengths{"m", "cm", "mm", "km", "nm", "um", "µm", "μm", "ft", "px", "pixel", "pixels", "micron", "microns"};
/// Words that only say that a column is a coordinate.
const Names usual_words{"cell",  "centroid", "center",     "centre",      "position", "pos",
                        "coord", "coords",   "coordinate", "coordinates", "location", "loc",
                        "point", "utm",      "global",     "decimal",     "deg",      "in"};
/// The same, but a pair with these yields to a pair without.
const Names rarer_words{"local", "spatial", "nucleus", "nuclei", "nuclear", "cent", "area",
                        "shape", "plot",    "tree",    "stem",   "map",     "dd",   "wgs84"};

/// Words for x and for y that go together.
struct Family {
  std::array<Names, 2> words;
  bool is_usual;
};
const std::vector<Family> families{{{{{"x"}, {"y"}}}, true},
                                   {{{{"easting", "east", "eastings"}, {"northing", "north", "northings"}}}, true},
                                   {{{{"longitude", "lon", "long", "lng"}, {"latitude", "lat"}}}, true},
                                   {{{{"gx"}, {"gy"}}}, false},
                                   {{{{"px"}, {"py"}}}, false},
                                   {{{{"xm"}, {"ym"}}}, false},
                                   {{{{"xc"}, {"yc"}}}, false},
                                   {{{{"cx"}, {"cy"}}}, false},
                                   {{{{"utmx", "xutm"}, {"utmy", "yutm"}}}, false},
                                   {{{{"imagecol"}, {"imagerow"}}}, false},
                                   {{{{"pxlcolinfullres"}, {"pxlrowinfullres"}}}, false}};
constexpr std::size_t degrees_family = 2;

/// In lower case, up to any bracket.
Names words_of(std::string_view name) {
  Names words{""};
  for (std::size_t i = 0; i < name.size() && name[i] != '(' && name[i] != '[' && i < 200; ++i) {
    const auto c = static_cast<unsigned char>(name[i]);
    const bool in_word = std::isalnum(c) != 0 || c >= 0x80;
    if (!in_word || (i > 0 && std::isupper(c) != 0 && std::islower(static_cast<unsigned char>(name[i - 1])) != 0))
      words.emplace_back();
    if (in_word) words.back() += static_cast<char>(c < 0x80 ? std::tolower(c) : c);
  }
  Names split;
  for (const std::string& word : words) {  // xpos, ycoord, xmin
    const std::string rest = word.size() > 3 && (word[0] == 'x' || word[0] == 'y') ? word.substr(1) : "";
    const bool is_two =
        index_of(usual_words, rest) >= 0 || index_of(lengths, rest) >= 0 || rest == "min" || rest == "max";
    if (is_two) split.push_back(word.substr(0, 1));
    if (!word.empty()) split.push_back(is_two ? rest : word);
  }
  return split;
}

/// A column's name, read as that of a coordinate.
struct AxisName {
  enum class Rank : std::uint8_t { plain, usual, rare, lower_edge, upper_edge };

  std::size_t column = 0;
  int axis = 0;
  std::size_t family = 0;
  Rank rank = Rank::usual;
  std::string stem;      // its other words, but for units
  std::string spelling;  // its units and its letter case
  bool says_length = false;
};

std::optional<AxisName> read_axis_name(const std::string& name, std::size_t column) {
  using enum AxisName::Rank;
  AxisName result{.column = column, .rank = name.size() == 1 ? plain : usual};
  const auto take_as_axis = [&](const std::string& word) {
    for (std::size_t family = 0; family < families.size(); ++family) {
      for (const int axis : {0, 1}) {
        if (index_of(families[family].words[axis], word) < 0) continue;
        result.axis = axis;
        result.family = family;
        if (!families[family].is_usual) result.rank = std::max(result.rank, rare);
        return true;
      }
    }
    return false;
  };
  const std::size_t bracket = std::min(name.find_first_of("(["), name.size());
  const Names in_brackets = words_of(std::string_view(name).substr(std::min(bracket + 1, name.size())));
  result.says_length = !in_brackets.empty() && index_of(lengths, in_brackets[0]) >= 0;
  result.spelling = name.substr(bracket) + (name[0] >= 'A' && name[0] <= 'Z' ? "A" : "a");
  const Names words = words_of(name);
  const bool is_split_unit = words.size() == 2 && index_of(lengths, words[1]) >= 0;  // x_m is not XM
  if (!is_split_unit && take_as_axis(bare_name(name.substr(0, bracket)))) return result;
  int axes = 0;
  for (const std::string& word : words) {
    if (index_of(lengths, word) >= 0) {
      result.spelling += word;
      result.says_length = true;
    } else if (word == "min" || word == "max") {
      result.rank = word == "min" ? lower_edge : upper_edge;
    } else if (index_of(usual_words, word) >= 0 || index_of(rarer_words, word) >= 0 || word == "bbox") {
      result.stem += word + " ";
      if (index_of(usual_words, word) < 0) result.rank = std::max(result.rank, rare);
    } else if (++axes > 1 || !take_as_axis(word)) {
      return std::nullopt;
    }
  }
  return axes == 1 ? std::optional(result) : std::nullopt;
}

class Chooser {
 public:
  Chooser(const Names& header, const Setting& options) : header_(header), options_(options) {
    for (std::size_t column = 0; column < header.size() && names_.size() < 1000; ++column) {
      if (auto name = read_axis_name(header[column], column)) names_.push_back(std::move(*name));
    }
    for (const int axis : {0, 1}) {
      const Setting* const named = options.find(axis_keys[axis]);
      for (const Setting& name : named != nullptr ? named->one_or_many() : std::vector<Setting>{}) {
        const std::optional<std::size_t> column = find_column(header, name.text());
        is_named_wrongly_ |= !column;
        if (column) found_[axis].push_back(*column);
      }
    }
    if (is_named_wrongly_ || (is_named(0) && is_named(1)) || take_pairs() || take_boxes()) return;
    for (const int axis : {0, 1}) {
      for (const auto rank : {AxisName::Rank::plain, AxisName::Rank::usual}) {
        if (found_[axis].empty()) found_[axis] = columns_with(axis, rank);
      }
    }
    is_unmatched_ = !is_named(0) && !is_named(1);
  }

  std::optional<Coordinates> guess() const {
    if (is_named_wrongly_ || found_[0].empty() || found_[1].empty()) return std::nullopt;
    Coordinates result;
    for (const int axis : {0, 1})
      result.columns[axis] = {found_[axis].front(), is_midpoint(axis) ? found_[axis].back() : found_[axis].front()};
    const AxisName* const x = name_of(result.x());
    result.says_degrees = x != nullptr && x->family == degrees_family;
    result.says_length = x != nullptr && !result.says_degrees && (x->says_length || x->family > 0);
    return result;
  }

  Coordinates choose(const std::string& file, const std::string& place) const {
    const auto refuse = [&](const std::string& problem) {
      return InputError(fmt::format("{}: {}.\nName the columns with `x` and `y` beside `file`.", place, problem));
    };
    for (const int axis : {0, 1}) {
      if (!is_named(axis)) continue;
      const Setting& named = options_.at(axis_keys[axis]);
      for (const Setting& name : named.one_or_many()) require_column(header_, name, file);
      if (found_[axis].size() > 2)
        named.fail("a coordinate is one column, or the midpoint of two.", "Write it like x: [XMin, XMax].");
    }
    for (const int axis : {0, 1}) {
      if (found_[axis].empty())
        throw refuse(
            fmt::format("no column is called {} or the like; the header has: {}", axis_keys[axis], list_header()));
      if (found_[axis].size() == 1 || is_midpoint(axis)) continue;
      Names names;
      for (const std::size_t i : found_[axis])
        names.push_back(fmt::format("`{}` (column {})", excerpt(header_[i]), i + 1));
      throw refuse(fmt::format("{} could each be {}", join(names, " and "), axis_keys[axis]));
    }
    Coordinates result = guess().value();
    if (result.x() == result.y()) options_.near("y").fail("`x` and `y` name the same column.", "Name two columns.");
    if (!is_unmatched_) return result;
    const std::string pair = fmt::format("`{}` and `{}`", excerpt(header_[result.x()]), excerpt(header_[result.y()]));
    // R calls a first column of row numbers X.
    if (name_of(result.x())->family != name_of(result.y())->family || (result.x() == 0 && header_[0] == "X"))
      throw refuse(pair + " do not look like two coordinates of one place");
    result.doubt =
        pair + " are named unlike each other, but were taken as x and y. Name them with `x` and `y` to be sure.";
    return result;
  }

 private:
  bool is_named(int axis) const { return options_.has(axis_keys[axis]); }
  bool is_midpoint(int axis) const { return is_named(axis) || has_boxes_; }
  const AxisName* name_of(std::size_t column) const {
    const auto found = std::ranges::find(names_, column, &AxisName::column);
    return found == names_.end() ? nullptr : &*found;
  }
  std::vector<std::size_t> columns_with(int axis, AxisName::Rank rank) const {
    std::vector<std::size_t> columns;
    for (const AxisName& name : names_) {
      if (name.axis == axis && name.rank == rank) columns.push_back(name.column);
    }
    return columns;
  }

  /// The best pairs of matching names, among those that have any column that is named.
  bool take_pairs() {
    std::array<std::vector<std::size_t>, 2> best;
    std::pair least(AxisName::Rank::lower_edge, false);
    const auto suits = [&](const AxisName& name, int axis) {
      return name.axis == axis && (!is_named(axis) || found_[axis] == std::vector{name.column});
    };
    for (const AxisName& x : names_) {
      for (const AxisName& y : names_) {
        if (!suits(x, 0) || !suits(y, 1) || x.family != y.family || x.stem != y.stem) continue;
        const std::pair rank(std::max(x.rank, y.rank), x.spelling != y.spelling);
        if (rank.first >= AxisName::Rank::lower_edge || rank > least) continue;
        if (std::exchange(least, rank) != rank) best = {};
        for (const AxisName* name : {&x, &y}) {
          if (std::ranges::count(best[name->axis], name->column) == 0) best[name->axis].push_back(name->column);
        }
      }
    }
    if (!best[0].empty()) found_ = best;
    return !best[0].empty();
  }

  bool take_boxes() {
    std::array<std::vector<std::size_t>, 2> edges;
    for (const int axis : {0, 1}) {
      if (is_named(axis) || !columns_with(axis, AxisName::Rank::plain).empty() ||
          !columns_with(axis, AxisName::Rank::usual).empty())
        return false;
      for (const auto rank : {AxisName::Rank::lower_edge, AxisName::Rank::upper_edge}) {
        const std::vector<std::size_t> columns = columns_with(axis, rank);
        if (columns.size() != 1) return false;
        edges[axis].push_back(columns[0]);
      }
    }
    found_ = edges;
    return has_boxes_ = true;
  }

  /// In a long header, the names with an x or a y come first.
  std::string list_header() const {
    constexpr std::size_t most = 80;
    Names names = header_;
    if (names.size() > most) {
      std::ranges::stable_partition(names, [](const std::string& name) {
        return std::ranges::any_of(words_of(name), [](const std::string& word) {
          return word.size() <= 3 && word.find_first_of("xy") != std::string::npos;
        });
      });
      names[most] = fmt::format("and {} more", names.size() - most);
      names.resize(most + 1);
    }
    std::ranges::transform(names, names.begin(), excerpt);
    return join(names);
  }

  const Names& header_;
  const Setting& options_;
  std::vector<AxisName> names_;
  std::array<std::vector<std::size_t>, 2> found_;  // the rivals for each axis, or the two ends of a midpoint
  bool is_named_wrongly_ = false;
  bool has_boxes_ = false;
  bool is_unmatched_ = false;
};

}  // namespace

Coordinates choose_coordinates(const Names& header, const Setting& options, const std::string& file,
                               const std::string& place) {
  return Chooser(header, options).choose(file, place);
}

std::optional<Coordinates> guess_coordinates(const Names& header, const Setting& options) {
  return Chooser(header, options).guess();
}

}  // namespace stipple
