#include "formats/anndata.hpp"

#include <fmt/format.h>

#include "formats/coordinate_columns.hpp"
#include "formats/dictionary.hpp"
#include "formats/yaml.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// Where a column is: a member of a data frame, or one column of an array or of X.
struct Source {
  std::string path;
  std::optional<std::uint64_t> index;
};

/// A member of a mapping, or a column of a data frame.
struct Entry {
  std::string name;
  std::string path;
};

h5::Node readable(h5::Node dataset) {
  if (const std::string packing = dataset.unknown_packing(); !packing.empty())
    throw InputError(
        fmt::format("it is compressed by {}, which stipple cannot undo.\nWrite it again with gzip or lzf, "
                    "or give the AnnData to the Python package.",
                    excerpt(packing)));
  return dataset;
}

FrameColumn read_array(const h5::Node& dataset, std::uint64_t most) {
  // A dataset can claim any size, so that is checked before it is read.
  if (dataset.shape().size() != 1 || dataset.shape()[0] > most) throw h5::Error("a column has the wrong shape");
  FrameColumn column{.numbers = dataset.holds_text() ? std::vector<double>{} : dataset.read()};
  column.has_long_identifiers = std::ranges::any_of(column.numbers, [](double own) { return std::abs(own) >= 0x1p53; });
  Dictionary texts;
  for (const std::string& text : dataset.holds_text()          ? dataset.read_texts()
                                 : column.has_long_identifiers ? dataset.read_digits()
                                                               : Names{})
    column.codes.push_back(texts.number(text));
  column.texts = texts.names();
  if (!dataset.holds_flags()) return column;
  for (const double flag : column.numbers) column.codes.push_back(flag != 0 ? 1 : 0);
  column.texts = {"False", "True"};
  return column;
}

/// A code of -1 is a missing value.
FrameColumn with_categories(const FrameColumn& codes, const FrameColumn& levels) {
  const std::size_t count = std::max(levels.codes.size(), levels.numbers.size());
  FrameColumn column{.texts = levels.texts, .has_long_identifiers = levels.has_long_identifiers};
  for (const double code : codes.numbers) {
    if (!(code < static_cast<double>(count))) throw h5::Error("a category's code is out of range");
    if (!levels.codes.empty()) column.codes.push_back(code < 0 ? -1 : levels.codes[static_cast<std::size_t>(code)]);
    if (levels.codes.empty() || levels.has_long_identifiers)
      column.numbers.push_back(code < 0 ? undefined : levels.numbers[static_cast<std::size_t>(code)]);
  }
  return column;
}

/// A vector in any of AnnData's encodings. Each part of one may have an encoding of its own.
FrameColumn read_vector(const h5::Node& file, const std::string& path, std::uint64_t most, int depth = 0) {
  const auto part = [&](const std::string& other, std::uint64_t size) {
    if (depth > 2) throw h5::Error("a column is nested too deeply");
    return read_vector(file, other, size, depth + 1);
  };
  const std::uint64_t most_levels = std::max<std::uint64_t>(most, 1'000'000);
  const h5::Node member = file[path];
  if (!member.is_group()) {
    FrameColumn column = read_array(readable(file[path]), most);
    const std::size_t slash = path.rfind('/');
    const std::string levels = path.substr(0, slash) + "/__categories" + path.substr(slash);  // before AnnData 0.8
    return file.has(levels) ? with_categories(column, part(levels, most_levels)) : column;
  }
  if (member.has("codes")) return with_categories(part(path + "/codes", most), part(path + "/categories", most_levels));
  if (!member.has("values") || !member.has("mask"))
    throw InputError(
        fmt::format("`{}` has the encoding `{}`, which stipple does not know.\nGive the AnnData to the "
                    "Python package, or export its obs as CSV.",
                    excerpt(path), member.has_attribute("encoding-type") ? excerpt(member.text("encoding-type")) : ""));
  FrameColumn column = part(path + "/values", most);
  const std::vector<double> mask = part(path + "/mask", most).numbers;
  for (std::size_t row = 0; row < mask.size(); ++row) {
    if (mask[row] != 0 && row < column.codes.size()) column.codes[row] = -1;
    if (mask[row] != 0 && row < column.numbers.size()) column.numbers[row] = undefined;
  }
  return column;
}

/// One gene's column of X, which is dense, or sparse by rows or by columns.
std::vector<double> read_expression(h5::Node matrix, std::uint64_t gene, std::uint64_t rows) {
  if (!matrix.is_group()) return readable(std::move(matrix)).read({0, gene}, {rows, 1});
  const Names encoding = matrix.texts(matrix.has_attribute("encoding-type") ? "encoding-type" : "h5sparse_format");
  const bool is_by_rows = !encoding.empty() && encoding[0].starts_with("csr");
  if (!is_by_rows && (encoding.empty() || !encoding[0].starts_with("csc"))) throw h5::Error("X has an unknown layout");
  const std::vector<double> starts =
      readable(matrix["indptr"]).read({is_by_rows ? 0 : gene}, {is_by_rows ? rows + 1 : 2});
  if (!std::ranges::is_sorted(starts) || !(starts[0] >= 0) || !(starts.back() < 1e13))
    throw h5::Error("X is out of order");
  std::vector<double> values(rows);
  constexpr std::uint64_t block = 1 << 20;
  std::size_t line = 0;
  const auto end = static_cast<std::uint64_t>(starts.back());
  for (auto first = static_cast<std::uint64_t>(starts[0]); first < end; first += block) {
    const std::vector<double> places = matrix["indices"].read({first}, {std::min(block, end - first)});
    const std::vector<double> entries = matrix["data"].read({first}, {places.size()});
    for (std::size_t k = 0; k < places.size(); ++k) {
      while (starts[line + 1] <= static_cast<double>(first + k)) ++line;
      if (is_by_rows && places[k] != static_cast<double>(gene)) continue;
      if (!is_by_rows && !(places[k] >= 0 && places[k] < static_cast<double>(rows))) throw h5::Error("X is too long");
      values[is_by_rows ? line : static_cast<std::size_t>(places[k])] += entries[k];
    }
  }
  return values;
}

FrameColumn read_column(const h5::Node& file, const Source& source, std::uint64_t rows) {
  if (!source.index) return read_vector(file, source.path, rows);
  if (source.path == "X") return {read_expression(file["X"], *source.index, rows)};
  return {readable(file[source.path]).read({0, *source.index}, {rows, 1})};
}

/// From AnnData 0.14 on, a group may list its names in a dataset, and number its members.
std::vector<Entry> numbered_entries(const h5::Node& file, const std::string& path, const std::string& list,
                                    const std::string& prefix) {
  const FrameColumn names = read_vector(file, path + "/" + list, limits::columns);
  std::vector<Entry> entries;
  for (std::size_t k = 0; k < names.codes.size(); ++k)
    entries.push_back({names.codes[k] < 0 ? "" : names.texts[names.codes[k]], fmt::format("{}/{}{}", path, prefix, k)});
  return entries;
}

std::vector<Entry> members_of(const h5::Node& file, const std::string& path) {
  if (!file.has(path) || !file[path].is_group()) return {};
  const h5::Node group = file[path];
  if (group.has_attribute("encoding-version") && group.text("encoding-version") != "0.1.0" && group.has("keys"))
    return numbered_entries(file, path, "keys", "item_");
  std::vector<Entry> entries;
  for (const std::string& name : group.members()) entries.push_back({name, path + "/" + name});
  return entries;
}

struct DataFrame {
  DataFrame(const h5::Node& file, const std::string& path) {
    const h5::Node group = file[path];
    if (group.has_attribute("df:index")) {
      columns = numbered_entries(file, path, "columns", "column_");
      index = fmt::format("{}/column_{}", path, group.number("df:index"));
    } else {
      const Names named = group.has_attribute("_index") ? group.texts("_index") : Names{};
      index = path + "/" + (named.empty() ? "_index" : named[0]);
      for (const std::string& name :
           group.has_attribute("column-order") ? group.texts("column-order") : group.members()) {
        if (name != "__categories" && name != "_index" && group.has(name)) columns.push_back({name, path + "/" + name});
      }
    }
    std::erase_if(columns, [&](const Entry& column) { return column.name.empty() && column.path == index; });
  }

  std::uint64_t rows(const h5::Node& file) const {
    const h5::Node labels = file[index];
    const h5::Shape shape =
        labels.is_group() ? labels[labels.has("codes") ? "codes" : "values"].shape() : labels.shape();
    if (shape.size() != 1) throw h5::Error("the index has the wrong shape");
    return shape[0];
  }

  std::vector<Entry> columns;
  std::string index;
};

/// The columns of the points that a `data` block names for their values.
Names wanted_columns(const Setting& data) {
  Names names = data.has("marks") ? data.at("marks").names() : Names{};
  std::vector<Setting> rules =
      data.has("type") && data.at("type").is_mapping() ? data.at("type").items : std::vector<Setting>{};
  if (data.has("filter")) rules.push_back(data.at("filter"));
  for (const Setting& rule : rules) {
    for (const Setting& condition : rule.items) {
      if (index_of(names, condition.key) < 0) names.push_back(condition.key);
    }
  }
  return names;
}

class AnnDataReader {
 public:
  AnnDataReader(const h5::Node& file, const std::string& name) : file_(file), name_(name) {}

  Frame read(const Setting& data) {
    is_as_before_ = is_read_as_before(data);
    if (!file_["obs"].is_group())
      throw InputError(
          "this is the layout of AnnData before 0.7.\nRead it with anndata.read_h5ad(), and write it again.");
    const DataFrame cells(file_, "obs");
    frame_.rows = cells.rows(file_);
    for (const Entry& column : cells.columns) add(column.name, {column.path});
    for (const Entry& array : members_of(file_, "obsm")) add_array(array);
    add_genes(wanted_columns(data));
    if (std::ssize(frame_.header) > limits::columns)
      throw InputError(
          fmt::format("the `file` has more than the limit of {} columns.\nRemove some from obs.", limits::columns));
    frame_.load = [&file = file_, name = name_, sources = sources_, rows = frame_.rows](std::size_t column) {
      return at_place(name, [&] { return read_column(file, sources[column], rows); });
    };
    return std::move(frame_);
  }

 private:
  void add(const std::string& name, Source source) {
    frame_.header.push_back(name);
    sources_.push_back(std::move(source));
  }

  void add_array(const Entry& entry) {
    const h5::Node array = file_[entry.path];
    Names axes;
    std::vector<Source> own;
    if (array.is_group() && (array.has_attribute("column-order") || array.has_attribute("df:index"))) {
      for (const Entry& column : DataFrame(file_, entry.path).columns) {
        axes.push_back(column.name);
        own.push_back({column.path});
      }
    } else if (const h5::Shape shape = array.is_group() ? h5::Shape{} : array.shape();
               shape.size() == 2 && shape[0] == frame_.rows && shape[1] <= 3) {
      for (std::uint64_t index = 0; index < shape[1]; ++index) own.push_back({entry.path, index});
    }
    const bool is_spatial = entry.name == "spatial" || (entry.name == "X_spatial" && !frame_.geometry);
    if (is_spatial && axes.size() > 1 && lower_case(axes[0]) == "y" && lower_case(axes[1]) == "x") {
      std::swap(own[0], own[1]);  // so that spatial[1] is x
      std::swap(axes[0], axes[1]);
    }
    const std::optional<Coordinates> named =
        is_spatial && !is_as_before_ ? guess_coordinates(axes, Setting::mapping()) : std::nullopt;
    if (own.size() < 2 || (own.size() > 3 && !named)) return;
    const std::size_t first = sources_.size();
    for (std::size_t k = 0; k < own.size(); ++k) add(fmt::format("{}[{}]", entry.name, k + 1), own[k]);
    if (is_spatial) frame_.geometry = {first + (named ? named->x() : 0), first + (named ? named->y() : 1)};
  }

  /// X[CD4] names the gene, and so does CD4 if obs has no such column.
  void add_genes(const Names& wanted) {
    if (wanted.empty() || !file_.has("X") || !file_.has("var")) return;
    const FrameColumn genes = read_vector(file_, DataFrame(file_, "var").index, limits::points);
    for (const std::string& column : wanted) {
      const bool is_of_x = column.starts_with("X[") && column.ends_with(']');
      const int code = index_of(genes.texts, is_of_x ? column.substr(2, column.size() - 3) : column);
      if (code < 0) continue;
      if (index_of(frame_.header, column) >= 0) {
        frame_.warnings.push_back(
            fmt::format("{0}: `{1}` is both a column of obs and a gene, and the column was taken. "
                        "For the gene, write \"X[{1}]\"; to agree, rename the column.",
                        name_, excerpt(column)));
        continue;
      }
      if (std::ranges::count(genes.codes, code) > 1)
        throw InputError(fmt::format(
            "several genes are called `{}`.\nCall var_names_make_unique(), and write it again.", excerpt(column)));
      add(column, {"X", std::ranges::find(genes.codes, code) - genes.codes.begin()});
    }
  }

  const h5::Node& file_;
  const std::string& name_;
  bool is_as_before_ = false;
  Frame frame_;
  std::vector<Source> sources_;
};

}  // namespace

PointFile read_anndata(const h5::Node& file, const std::string& name, const Setting& data, const Reading& reading) {
  wanted_columns(data);  // its refusals have their own places
  PointFile result =
      points_of_frame(at_place(name, [&] { return AnnDataReader(file, name).read(data); }), name, data, reading);
  result.note += ", of AnnData";
  if (file.has_attribute("stipple_name")) result.name = file.text("stipple_name");
  if (file.has("stipple_levels")) {
    for (const Setting& order : parse_yaml(file["stipple_levels"].read_texts().at(0), name).items)
      result.orders[order.key] = order.names();
  }
  return result;
}

}  // namespace stipple
