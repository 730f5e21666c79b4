#include "store/anndata.hpp"

#include <fmt/format.h>

#include "input/dictionary.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// Where a column is: a member of a data frame, or one column of an array. X is the only member of the root.
struct Source {
  std::string group;
  std::string member;
  std::optional<std::uint64_t> index;
};

/// A dataset can claim any size, so that is checked before it is read.
void require_length(const h5::Node& dataset, std::uint64_t most) {
  if (dataset.shape().size() != 1 || dataset.shape()[0] > most) throw h5::Error("a column has the wrong shape");
}

FrameColumn read_array(const h5::Node& dataset, std::uint64_t most) {
  require_length(dataset, most);
  FrameColumn column;
  if (dataset.holds_text()) {
    Dictionary texts;
    for (const std::string& text : dataset.read_texts()) column.codes.push_back(texts.number(text));
    column.texts = texts.names();
  } else {
    column.numbers = dataset.read();
  }
  if (!dataset.holds_flags()) return column;
  for (const double flag : column.numbers) column.codes.push_back(flag != 0 ? 1 : 0);
  column.texts = {"False", "True"};
  return column;
}

/// A code of -1 is a missing value.
FrameColumn read_categories(const h5::Node& codes, const h5::Node& categories, std::uint64_t rows) {
  const FrameColumn levels = read_array(categories, std::max<std::uint64_t>(rows, 1'000'000));
  const std::size_t count = std::max(levels.codes.size(), levels.numbers.size());
  FrameColumn column{.texts = levels.texts};
  for (const double code : read_array(codes, rows).numbers) {
    if (!(code < static_cast<double>(count))) throw h5::Error("a category's code is out of range");
    if (!levels.codes.empty()) column.codes.push_back(code < 0 ? -1 : levels.codes[static_cast<std::size_t>(code)]);
    if (levels.codes.empty())
      column.numbers.push_back(code < 0 ? undefined : levels.numbers[static_cast<std::size_t>(code)]);
  }
  return column;
}

/// One gene's column of X, which is dense, or sparse by rows or by columns.
std::vector<double> read_expression(const h5::Node& matrix, std::uint64_t gene, std::uint64_t rows) {
  if (!matrix.is_group()) return matrix.read({0, gene}, {rows, 1});
  const Names encoding = matrix.texts(matrix.has_attribute("encoding-type") ? "encoding-type" : "h5sparse_format");
  const bool is_by_rows = !encoding.empty() && encoding[0].starts_with("csr");
  if (!is_by_rows && (encoding.empty() || !encoding[0].starts_with("csc"))) throw h5::Error("X has an unknown layout");
  const std::vector<double> starts = matrix["indptr"].read({is_by_rows ? 0 : gene}, {is_by_rows ? rows + 1 : 2});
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
  const h5::Node group = file[source.group];
  const h5::Node member = group[source.member];
  if (source.group == "/") return {read_expression(member, source.index.value(), rows)};
  if (source.index) return {member.read({0, *source.index}, {rows, 1})};
  if (!member.is_group()) {
    const bool is_coded = group.has("__categories") && group["__categories"].has(source.member);  // before AnnData 0.8
    return is_coded ? read_categories(member, group["__categories"][source.member], rows) : read_array(member, rows);
  }
  if (member.has("codes")) return read_categories(member["codes"], member["categories"], rows);
  FrameColumn column = read_array(member["values"], rows);
  const std::vector<double> mask = read_array(member["mask"], rows).numbers;
  for (std::size_t row = 0; row < mask.size(); ++row) {
    if (mask[row] != 0 && row < column.codes.size()) column.codes[row] = -1;
    if (mask[row] != 0 && row < column.numbers.size()) column.numbers[row] = undefined;
  }
  return column;
}

/// A data frame's columns in their order.
Names columns_of(const h5::Node& group) {
  Names names = group.has_attribute("column-order") ? group.texts("column-order") : group.members();
  std::erase_if(
      names, [&](const std::string& name) { return name == "__categories" || name == "_index" || !group.has(name); });
  return names;
}

h5::Node labels_of(const h5::Node& group) {
  const Names index = group.has_attribute("_index") ? group.texts("_index") : Names{};
  return group[index.empty() ? "_index" : index[0]];
}

std::uint64_t rows_of(const h5::Node& group) {
  const h5::Node labels = labels_of(group);
  const h5::Shape shape = labels.is_group() ? labels[labels.has("codes") ? "codes" : "values"].shape() : labels.shape();
  if (shape.size() != 1) throw h5::Error("the index has the wrong shape");
  return shape[0];
}

/// Adds the columns of X for the marks that are genes, and that obs lacks.
void add_genes(const h5::Node& file, const std::string& name, Names marks, Names& header,
               std::vector<Source>& sources) {
  std::erase_if(marks, [&](const std::string& mark) { return index_of(header, mark) >= 0; });
  if (marks.empty() || !file.has("X") || !file.has("var")) return;
  const h5::Node labels = labels_of(file["var"]);
  const FrameColumn genes =
      labels.is_group() && labels.has("codes")
          ? read_categories(labels["codes"], labels["categories"], limits::points)
          : read_array(labels.is_group() ? labels["values"] : labels_of(file["var"]), limits::points);
  for (const std::string& mark : marks) {
    const int code = index_of(genes.texts, mark);
    if (code < 0) continue;
    if (std::ranges::count(genes.codes, code) > 1)
      throw InputError(
          fmt::format("{}: several genes are called `{}`.\nCall var_names_make_unique(), and write it again.", name,
                      excerpt(mark)));
    header.push_back(mark);
    sources.push_back({"/", "X", std::ranges::find(genes.codes, code) - genes.codes.begin()});
  }
}

}  // namespace

Frame anndata_frame(const h5::Node& file, const std::string& name, const Names& marks) {
  const h5::Node cells = file["obs"];
  if (!cells.is_group())
    throw InputError(
        name + ": this is the layout of AnnData before 0.7.\nRead it with anndata.read_h5ad(), and write it again.");
  Frame frame{.header = columns_of(cells), .rows = rows_of(cells)};
  std::vector<Source> sources;
  for (const std::string& column : frame.header) sources.push_back({"obs", column});
  for (const std::string& key : file.has("obsm") && file["obsm"].is_group() ? file["obsm"].members() : Names{}) {
    const h5::Node array = file["obsm"][key];
    const std::size_t first = sources.size();
    if (array.is_group() && array.has_attribute("column-order")) {
      for (const std::string& column : columns_of(array)) sources.push_back({"obsm/" + key, column});
    } else if (const h5::Shape shape = array.is_group() ? h5::Shape{} : array.shape();
               shape.size() == 2 && shape[0] == frame.rows && shape[1] <= 3) {
      for (std::uint64_t index = 0; index < shape[1]; ++index) sources.push_back({"obsm", key, index});
    }
    if (sources.size() - first < 2 || sources.size() - first > 3) sources.resize(first);
    for (std::size_t k = first; k < sources.size(); ++k)
      frame.header.push_back(fmt::format("{}[{}]", key, k - first + 1));
    if (sources.size() == first || !(key == "spatial" || (key == "X_spatial" && !frame.geometry))) continue;
    frame.geometry = first;
    if (lower_case(sources[first].member) == "y" && lower_case(sources[first + 1].member) == "x")
      std::swap(sources[first], sources[first + 1]);
  }
  add_genes(file, name, marks, frame.header, sources);
  if (std::ssize(frame.header) > limits::columns)
    throw InputError(fmt::format("{}: the `file` has more than the limit of {} columns.\nRemove some from obs.", name,
                                 limits::columns));
  frame.load = [&file, sources, rows = frame.rows](std::size_t column) {
    return read_column(file, sources[column], rows);
  };
  return frame;
}

}  // namespace stipple
