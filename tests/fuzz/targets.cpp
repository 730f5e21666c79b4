// The readers as libFuzzer targets; STIPPLE_FUZZ picks one. Bad input must end in an InputError and nothing worse.
#include <cstdlib>

#include "formats/point_text.hpp"
#include "formats/text_file.hpp"
#include "formats/window_file.hpp"
#include "formats/yaml.hpp"
#include "geometry/joining.hpp"
#include "load/study_file.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

void fuzz_points(const std::string& bytes) {
  static const std::array options{
      Setting::mapping(), parse_yaml("{by: plot, drop: missing, filter: {type: [a, b]}}", "options"),
      parse_yaml("{x: 2, y: 1, decimal: comma}", "options"),
      parse_yaml("{by: [plot, type], x: [xmin, xmax], filter: {y: {min: 1}}, type: {A: {type: {not: b}}}}", "options")};
  parse_point_file(bytes, "points", options.at(bytes.size() % options.size()));
}

void fuzz_window(const std::string& bytes) {
  const Window window{join_faces(parse_window_file(bytes, "window", Setting::mapping()).faces)};
  if (!(window.area() > 0)) std::abort();
  const Vertex corner = window.rings()[0][0];
  if (!window.contains({corner.x, corner.y})) std::abort();
}

/// A study that names a file could read anything on the machine, and a large one is slow to validate, not wrong.
bool is_tame(const Setting& setting) {
  const bool large = setting.scalar.size() > 3 && std::abs(parse_number(setting.scalar).value_or(0)) > 2000;
  return setting.key != "file" && (setting.key != "points" || !large) && std::ranges::all_of(setting.items, is_tame);
}

void fuzz_study(const std::string& bytes) {
  const Setting root = parse_yaml(decode_text(bytes, "study", 1 << 20).text, "study");
  if (!is_tame(root)) return;
  // Workers and later runs rebuild the study from its stored text, so that must mean the same.
  const std::string config = build_study(root, {}).config;
  try {
    if (parse_yaml(config, "config").canonical() != root.canonical()) std::abort();
  } catch (const InputError&) {
    std::abort();
  }
}

}  // namespace
}  // namespace stipple

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const asked = std::getenv("STIPPLE_FUZZ");
  static const std::string target = asked != nullptr ? asked : "points";
  const std::string bytes(data, data + size);
  try {
    (target == "points"   ? stipple::fuzz_points
     : target == "window" ? stipple::fuzz_window
                          : stipple::fuzz_study)(bytes);
  } catch (const stipple::InputError&) {
    return 0;
  }
  return 0;
}
