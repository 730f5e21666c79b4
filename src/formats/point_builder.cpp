#include "formats/point_builder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "process/mark_laws.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace stipple {

std::string TableShape::place(int line) const {
  if (header_line > 0) return fmt::format("{}:{}", file, line);
  return line > 0 ? fmt::format("{}, row {}", file, line) : file;
}

PointBuilder::PointBuilder(const TableShape& shape, const Setting& options, Respellings respellings)
    : shape_(shape),
      options_(options),
      is_exact_(has_exact_names(options)),
      respellings_(std::move(respellings)),
      labels_(options, shape.header, shape.file) {
  const Names& header = shape.header;
  result_.line_word = shape.header_line > 0 ? "line" : "row";
  if (const Setting* rules = options.find("type"); rules != nullptr && rules->is_mapping()) {
    if (rules->items.empty() || std::ssize(rules->items) >= limits::types)
      rules->fail(fmt::format("`type` takes from 1 to {} rules.", limits::types - 1),
                  "Write them like {Tc: {CD8: 1}, B: {CD20: 1}}.");
    for (const Setting& rule : rules->items) {
      rules_.emplace_back(rule, header, shape.file, Conditions::Use::type, is_exact_);
      types_.number(rule.key);
    }
  } else {
    type_ = mark_column("type");
  }
  radius_ = mark_column("radius");
  if (!shape.has_header && header.size() == 3 && !options.has("x") && !options.has("type")) type_ = 2;
  const Setting* const by = options.find("by");
  if (by != nullptr && !names_no_column(header, *by)) {
    for (const Setting& name : by->one_or_many()) by_.push_back(require_column(header, name, shape.file));
  }
  if (const Setting* filter = options.find("filter"))
    filter_.emplace(*filter, header, shape.file, Conditions::Use::filter, is_exact_);
  for (const auto& [first, second] : shape.coordinates.columns) {
    needed_.push_back(first);
    if (second != first) needed_.push_back(second);
  }
  for (const std::optional<std::size_t>& mark : {type_, radius_}) {
    if (mark) needed_.push_back(*mark);
  }
  append(needed_, by_);
  if (const Setting* marks = options.find("marks")) {
    result_.marks = read_mark_names(*marks, marks->names());
    for (const Setting& name : marks->one_or_many()) marks_.push_back(require_column(header, name, shape.file));
    append(needed_, marks_);
  }
  for (const bool of_images : {true, false}) {
    for (std::size_t column = 0; column < header.size() && (by == nullptr || !by_.empty()); ++column) {
      const bool suits = of_images ? names_images(header[column]) : names_sources(header[column], !by_.empty());
      if (suits && !is_label(column) && watched_.size() < (of_images ? 8 : 12)) watched_.push_back({column});
    }
  }
  respellings_.resize(by_.size());
  const Setting* const described = options.has("samples") ? options.at("samples").find("columns") : nullptr;
  for (const std::string& name : described != nullptr ? described->names() : Names{}) {
    if (const std::optional<std::size_t> column = find_column(header, name)) {
      trait_columns_.push_back(*column);
      traits_.push_back({name});
    }
  }
  if (by_.empty()) result_.groups.push_back({.traits = traits_});
}

std::optional<std::size_t> PointBuilder::mark_column(const char* key) const {
  const Names& header = shape_.header;
  if (const Setting* named = options_.find(key))
    return names_no_column(header, *named) ? std::nullopt : std::optional(require_column(header, *named, shape_.file));
  const std::optional<std::size_t> column = find_column(header, key);
  if (!column && std::ranges::any_of(header, [&](const std::string& name) { return lower_case(name) == key; })) {
    refuse(shape_.header_line, fmt::format("several columns are called `{}`.", key),
           fmt::format("Give the number of one as `{0}` beside `file`, or write `{0}: none`.", key));
  }
  return column;
}

void PointBuilder::refuse(int line, std::string_view problem, std::string_view remedy) const {
  throw InputError(fmt::format("{}: {}\n{}", shape_.place(line), problem, remedy));
}

std::string PointBuilder::quoted(std::size_t column) const {
  return shape_.has_header || !parse_number(shape_.header[column]) ? "`" + excerpt(shape_.header[column]) + "`"
                                                                   : "column " + shape_.header[column];
}

bool PointBuilder::is_label(std::size_t column) const { return column == type_ || std::ranges::count(by_, column) > 0; }

bool PointBuilder::read_key(TableRow& row) {
  if (std::ranges::any_of(by_, [&](std::size_t column) { return row.lacks(column); })) return false;
  key_.clear();
  for (std::size_t k = 0; k < by_.size(); ++k) {
    const std::string_view text = row.text(by_[k]);
    const auto other = respellings_[k].find(text);
    key_.append(k > 0 ? 1 : 0, '\0').append(other != respellings_[k].end() ? other->second : text);
  }
  return true;
}

/// A row without a value for `by` goes with the first group.
std::size_t PointBuilder::group_of(TableRow& row) {
  if (by_.empty()) return 0;
  const std::size_t group = read_key(row) ? groups_.number(key_) : 0;
  if (group == result_.groups.size()) result_.groups.push_back({.traits = traits_});
  return group;
}

void PointBuilder::watch(TableRow& row, std::size_t group) {
  constexpr std::size_t most_images = 100'000;
  for (Watched& watched : watched_) {
    if (watched.values.names().size() > most_images || row.lacks(watched.column)) continue;
    const int value = watched.values.number(row.text(watched.column));
    if (watched.by_group.size() <= group) watched.by_group.resize(group + 1, -1);
    if (watched.by_group[group] < 0) watched.by_group[group] = value;
    watched.varies |= watched.by_group[group] != value;
  }
}

void PointBuilder::note_traits(TableRow& row, PointGroup& group) const {
  for (std::size_t k = 0; k < trait_columns_.size(); ++k) {
    Trait& trait = group.traits[k];
    if (!trait.other.empty() || row.lacks(trait_columns_[k])) continue;
    const std::string_view text = row.text(trait_columns_[k]);
    if (text != trait.value && (is_exact_ || name_key(text, Likeness::same) != name_key(trait.value, Likeness::same)))
      (trait.value.empty() ? trait.value : trait.other) = text;
  }
}

/// Nothing if the first rule that could fit rests on the missing value in the column `lacking`.
std::optional<int> PointBuilder::type_of(TableRow& row, std::size_t& lacking) {
  if (rules_.empty()) return type_ ? types_.number(row.text(*type_)) : 0;
  std::optional<int> type;
  bool is_settled = false;
  for (int rule = 0; rule < std::ssize(rules_); ++rule) {
    const Conditions::Verdict verdict = rules_[rule].judge(row);
    if (is_settled || verdict == Conditions::Verdict::fails) continue;
    is_settled = true;
    lacking = rules_[rule].lacking();
    if (verdict == Conditions::Verdict::fits) type = rule;
  }
  return is_settled ? type : types_.number("other");
}

void PointBuilder::drop(TableRow& row, std::size_t column, PointGroup& group) {
  const Coordinates& at = shape_.coordinates;
  if (missing_lines_.count == 0 && !drops(options_, "missing") && !row.lacks(at.x()) && !row.lacks(at.y()))
    row.number(at.x());  // in a row of units, the gap is not the cause
  missing_columns_.insert("`" + excerpt(shape_.header[column]) + "`");
  missing_lines_.add(row.line());
  lacking_types_ += type_ && row.lacks(*type_) ? 1 : 0;
  lacking_radii_ += radius_ && row.lacks(*radius_) ? 1 : 0;
  ++group.dropped_missing;
}

bool PointBuilder::add(TableRow& row, int number) {
  if (const Conditions::Verdict verdict = filter_ ? filter_->judge(row) : Conditions::Verdict::fits;
      verdict != Conditions::Verdict::fits) {
    if (verdict == Conditions::Verdict::unknown) unfiltered_lines_.add(row.line());
    return verdict == Conditions::Verdict::unknown;
  }
  ++rows_;
  const std::size_t group = group_of(row);
  PointGroup& own = result_.groups[group];
  const auto gap = std::ranges::find_if(needed_, [&](std::size_t column) { return row.lacks(column); });
  std::size_t lacking = gap != needed_.end() ? *gap : 0;
  const std::optional<int> type = gap == needed_.end() ? type_of(row, lacking) : std::nullopt;
  if (!type) {
    drop(row, lacking, own);
    return true;
  }
  watch(row, group);
  note_traits(row, own);
  const auto coordinate = [&](const std::array<std::size_t, 2>& ends) {
    const double first = row.number(ends[0]);
    return ends[0] == ends[1] ? first : (first + row.number(ends[1])) / 2;
  };
  Point point{coordinate(shape_.coordinates.columns[0]), coordinate(shape_.coordinates.columns[1]),
              radius_ ? row.number(*radius_) : 0, *type};
  if (point.radius < 0)
    refuse(row.line(), "a radius is negative.", "Correct it, or ignore the column with `radius: none`.");
  if (point.type >= limits::types) {
    refuse(row.line(), fmt::format("`type` has more than the limit of {} values.", limits::types),
           "Name another column, or ignore it with `type: none`.");
  }
  ++points_;
  if (own.size() >= limits::points)
    refuse(row.line(), fmt::format("the `file` has more than the limit of {} points in one pattern.", limits::points),
           "Split it into images with `by`, or keep fewer rows with `filter`.");
  x_counts_rows_ &= points_ == 1 ? point.x == 0 || point.x == 1 : point.x == last_x_ + 1;
  last_x_ = point.x;
  own.marks.width = marks_.size();
  if (!marks_.empty()) point.row = static_cast<std::uint32_t>(own.size());
  for (const std::size_t column : marks_) own.marks.values.push_back(row.number(column));
  labels_.add(row, point, own);
  own.pattern.push_back(point);
  own.lines.push_back(row.line());
  own.rows.push_back(number);
  return true;
}

Names PointBuilder::mostly_empty_marks() const {
  Names keys;
  if (2 * lacking_types_ > rows_ && !options_.has("type")) keys.emplace_back("type");
  if (2 * lacking_radii_ > rows_ && !options_.has("radius")) keys.emplace_back("radius");
  return keys;
}

void PointBuilder::check_gaps() {
  if (filter_) result_.listed = filter_->listed();
  for (const Conditions& rule : rules_) append(result_.listed, rule.listed());
  Names spelt = filter_ ? filter_->warnings() : Names{};
  for (const Conditions& rule : rules_) append(spelt, rule.warnings());
  for (const std::string& warning : std::set(spelt.begin(), spelt.end()))
    result_.warnings.push_back(shape_.file + ": " + warning);
  for (const ListedValue& listed : result_.listed) {
    if (listed.must_be_in_each_file && !listed.is_met) refuse_unmet(listed, shape_.file);
  }
  const auto rows_on = [&](const LineTally& lines, const std::string& what) {
    const std::string text =
        fmt::format("{} {}: {}", counted(lines.count, "row"), what, list_lines(lines.first, result_.line_word));
    return text.ends_with('.') ? text : text + ".";
  };
  if (unfiltered_lines_.count > 0)
    result_.warnings.push_back(shape_.file + ": `filter` left out " +
                               rows_on(unfiltered_lines_, "with no value to compare with its `min` or `max`"));
  if (missing_lines_.count > 0) {
    const std::string what =
        rows_on(missing_lines_, fmt::format("with a missing value under {}", fmt::join(missing_columns_, " or ")));
    if (!by_.empty() && groups_.names().empty())
      refuse(missing_lines_.first[0], "no row is left to split with `by`, for there are " + what,
             "Name columns that have values, or remove their keys.");
    if (!drops(options_, "missing")) {
      const char* const empty = 2 * lacking_types_ > rows_ ? "type" : 2 * lacking_radii_ > rows_ ? "radius" : nullptr;
      refuse(missing_lines_.first[0], "there " + std::string(missing_lines_.count == 1 ? "is " : "are ") + what,
             empty != nullptr ? fmt::format("Fill them in, or ignore that column with `{}: none` beside `file`.", empty)
                              : "Fill them in, or add `drop: missing` beside `file`.");
    }
    result_.warnings.push_back(shape_.file + ": dropped " + what);
  }
  if (!by_.empty() && groups_.names().empty())
    refuse(shape_.header_line, "no row is left to split with `by`.", "Check the file and any `filter`.");
}

PointBuilder::Respellings PointBuilder::find_twins(Names& warnings) const {
  std::vector<Names> columns(is_exact_ ? 0 : by_.size());
  for (std::string_view key : groups_.names()) {
    for (Names& column : columns) {
      column.emplace_back(key.substr(0, key.find('\0')));
      key.remove_prefix(std::min(column.back().size() + 1, key.size()));
    }
  }
  Respellings found;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Twins twins(columns[k], shape_.header[by_[k]]);
    for (const std::string& warning : twins.warnings) warnings.push_back(shape_.file + ": " + warning);
    if (twins.has_joined) found.resize(by_.size());
    for (std::size_t i = 0; i < columns[k].size() && twins.has_joined; ++i)
      found[k].emplace(columns[k][i], twins.spellings[i]);
  }
  return found;
}

void PointBuilder::name_groups() {
  std::set<std::string> taken;
  for (std::size_t group = 0; group < groups_.names().size(); ++group) {
    std::string& name = result_.groups[group].name = groups_.names()[group];
    std::ranges::replace(name, '\0', '_');
    if (!taken.insert(name).second)
      options_.at("by").fail(fmt::format("two combinations of `by` would both be called `{}`.", excerpt(name)),
                             "List its columns in another order.");
  }
}

void PointBuilder::warn_of_images() {
  Names counts;
  for (const Watched& watched : watched_) {
    const std::int64_t values = std::ssize(watched.values.names());
    if (!watched.varies || values > 100'000 || 2 * values > points_) continue;  // or it numbers the rows
    result_.image_columns.push_back(shape_.header[watched.column]);
    counts.push_back(fmt::format("{} has {} values", quoted(watched.column), values));
  }
  if (counts.empty()) return;
  Names by;
  for (const std::size_t column : by_) by.push_back(shape_.header[column]);
  by.push_back(result_.image_columns[0]);
  result_.warnings.push_back(
      fmt::format("{}: {}, and their rows are pooled. If they are separate images or plots, pooling makes them look "
                  "clustered: write `by: {}`.{}",
                  shape_.file, join(counts, " and ") + (by_.empty() ? "" : ", several of them in one pattern"),
                  by.size() == 1 ? by[0] : "[" + join(by) + "]",
                  by_.empty() ? " If they share one plane, `by: none` says so." : ""));
}

std::string PointBuilder::describe() const {
  const auto source = [&](const std::array<std::size_t, 2>& ends) {
    return ends[0] == ends[1] ? quoted(ends[0])
                              : fmt::format("the middle of {} and {}", quoted(ends[0]), quoted(ends[1]));
  };
  std::string note =
      fmt::format("x from {}, y from {}", source(shape_.coordinates.columns[0]), source(shape_.coordinates.columns[1]));
  if (type_) note += ", types from " + quoted(*type_);
  if (!rules_.empty()) note += ", types from " + counted(std::ssize(rules_), "rule");
  if (radius_) note += ", radii from " + quoted(*radius_);
  if (!marks_.empty()) note += ", marks from `" + join(result_.marks, "`, `") + "`";
  return note;
}

PointFile PointBuilder::finish(const FilteredPlaces& places) {
  check_gaps();
  labels_.finish(result_);
  for (std::size_t k = 0; k < result_.groups.size(); ++k)
    result_.groups[k].is_compartment =
        filter_ && places.lie_apart_from(by_.empty() ? "" : groups_.names()[k], result_.groups[k]);
  name_groups();
  warn_of_images();
  const Coordinates& at = shape_.coordinates;
  if (!at.doubt.empty()) result_.warnings.push_back(shape_.file + ": " + at.doubt);
  if (x_counts_rows_ && points_ > 10 && !options_.has("x"))
    result_.warnings.push_back(
        fmt::format("{}: {} was taken as x, but only counts the rows. Name the right column with `x`.", shape_.file,
                    quoted(at.x())));
  if (shape_.has_header) result_.columns = shape_.header;
  result_.types = types_.names();
  if (type_) result_.type_column = shape_.header[*type_];
  result_.has_radii = radius_.has_value();
  result_.says_degrees = at.says_degrees;
  result_.says_length = at.says_length;
  result_.note = describe();
  return std::move(result_);
}

void PointBuilder::shelve(const std::shared_ptr<Spool>& spool) {
  for (PointGroup& group : result_.groups) group.shelve(spool);
}

}  // namespace stipple
