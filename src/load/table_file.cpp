#include "load/table_file.hpp"

#include <fmt/format.h>

#include "formats/frame.hpp"
#include "formats/vertex_table.hpp"
#include "formats/yaml.hpp"
#include "load/data_files.hpp"
#include "load/windows.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr const char* head_dataset = "stipple_table";
constexpr std::size_t head_texts = 3;  // the version, the description and the window; the columns' names follow

Names read_list(const h5::Node& dataset, std::int64_t most) {
  const h5::Shape shape = dataset.shape();
  if (shape.size() != 1 || shape[0] > static_cast<std::uint64_t>(most)) throw h5::Error("a list has the wrong shape");
  return dataset.read_texts();
}

FrameColumn read_levels(const h5::Node& file, std::size_t column) {
  const std::string levels = fmt::format("levels_{}", column);
  return {.texts = file.has(levels) ? read_list(file[levels], limits::points) : Names{}};
}

void read_table_rows(const h5::Node& file, std::size_t column, std::size_t first, std::size_t count,
                     FrameColumn& into) {
  into.numbers = file["values"].read({column, first}, {1, count});
  if (!file.has(fmt::format("levels_{}", column))) return;
  into.codes.clear();
  for (const double code : std::exchange(into.numbers, {})) {
    if (code < 0 || code >= static_cast<double>(into.texts.size())) throw h5::Error("a code is out of range");
    into.codes.push_back(std::isnan(code) ? -1 : static_cast<int>(code));
  }
}

}  // namespace

bool is_table_file(const h5::Node& file) { return file.has(head_dataset); }

PointFile read_table_file(const h5::Node& file, const std::string& name, const Setting& data, const Reading& reading) {
  const Names head = read_list(file[head_dataset], limits::columns);
  if (head.size() < head_texts || head[0] != "1")
    throw InputError(name + ": a later version of stipple's package wrote this table.\nUpdate the command.");
  const Setting description = parse_yaml(head[1], name);
  data.allow(table_keys());
  Setting options = data;
  for (const Setting& fallback : description.has("data") ? description.at("data").items : std::vector<Setting>{}) {
    if (!options.has(fallback.key)) options.set(fallback.key, fallback);
  }
  Frame frame{.header = Names(head.begin() + head_texts, head.end())};
  if (file.has("values")) {
    const h5::Shape shape = file["values"].shape();
    if (shape.size() != 2 || shape[0] != frame.header.size()) throw h5::Error("the values have the wrong shape");
    frame.rows = shape[1];
  }
  if (frame.header.size() > 1 && frame.header.back() == "geometry[2]")
    frame.geometry = {frame.header.size() - 2, frame.header.size() - 1};
  if (description.has("crs")) frame.system = description.at("crs").text();
  frame.load = std::bind_front(read_levels, std::cref(file));
  frame.load_rows = std::bind_front(read_table_rows, std::cref(file));
  PointFile result = points_of_frame(frame, name, options, reading);
  for (const Setting& order : description.has("levels") ? description.at("levels").items : std::vector<Setting>{})
    result.orders[order.key] = order.names();
  result.name = description.at("name").text();
  if (head[2].empty()) return result;
  const std::string place = "the window of " + name;
  const Window window = joined_window(parse_vertex_table(head[2], place, Setting::mapping()).faces, place);
  for (PointGroup& group : result.groups) group.window = window;
  return result;
}

}  // namespace stipple
