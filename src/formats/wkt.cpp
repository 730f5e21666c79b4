#include "formats/wkt.hpp"

#include <fmt/format.h>

#include <utility>

#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

const Names kinds{"polygon",    "multipolygon", "geometrycollection", "point",
                  "multipoint", "linestring",   "multilinestring"};

/// The index of a kind's name, which may end in Z, M or ZM; -1 for any other word.
int kind_of(std::string_view word) {
  std::string name = lower_case(word);
  for (const char extra : {'m', 'z'}) {
    if (name.ends_with(extra)) name.pop_back();
  }
  return index_of(kinds, name);
}

class WktReader {
 public:
  WktReader(std::string_view text, const std::string& place, Outline& outline)
      : whole_(text), rest_(text), place_(place), outline_(outline) {}

  void read() {
    skip_blanks();
    if (const std::size_t end = rest_.find(';');
        lower_case(rest_.substr(0, 5)) == "srid=" && end != std::string_view::npos) {
      if (const std::string_view code = trim(rest_.substr(5, end - 5)); parse_number(code) > 0)
        outline_.system = "EPSG:" + std::string(code);
      rest_.remove_prefix(end + 1);
    }
    geometry(0);
    if (!trim(rest_).empty()) refuse("the end");
  }

 private:
  [[noreturn]] void refuse(std::string_view expected) const {
    const auto line = std::ranges::count(whole_.substr(0, whole_.size() - rest_.size()), '\n') + 1;
    throw InputError(fmt::format(
        "{}: line {} of the WKT has `{}` where {} should be.\nWrite it like POLYGON ((0 0, 1 0, 0 1, 0 0)).", place_,
        line, excerpt(trim(rest_).substr(0, 20)), expected));
  }
  void skip_blanks() { rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n"), rest_.size())); }
  std::string_view word() {
    skip_blanks();
    const std::string_view found = rest_.substr(0, rest_.find_first_of(" \t\n(),"));
    rest_.remove_prefix(found.size());
    return found;
  }
  bool take(char sign) {
    skip_blanks();
    const bool found = rest_.starts_with(sign);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }
  /// Takes the next word if it is one of these.
  bool take_word(const Names& words) {
    const std::string_view before = rest_;
    const bool found = index_of(words, lower_case(word())) >= 0;
    if (!found) rest_ = before;
    return found;
  }
  template <class Read>
  void each(Read read_one) {
    if (take_word({"empty"})) return;
    if (!take('(')) refuse("(");
    do {
      read_one();
    } while (take(','));
    if (!take(')')) refuse("a comma or )");
  }
  double number() {
    const std::string_view before = rest_;
    if (const auto value = parse_number(word())) return *value;
    rest_ = before;
    refuse("a number");
  }
  void geometry(int depth) {
    const std::string_view before = rest_;
    const int kind = kind_of(word());
    if (kind < 0 || depth > limits::nesting) {
      rest_ = before;
      refuse("POLYGON or MULTIPOLYGON");
    }
    take_word({"z", "m", "zm"});
    if (kind == 0) {
      face();
    } else if (kind == 1) {
      each([&] { face(); });
    } else if (kind == 2) {
      each([&] { geometry(depth + 1); });
    } else if (!take_word({"empty"})) {
      ++outline_.other_shapes;
      paths(kind < 5, 0);
    }
  }
  Vertex vertex() {
    const double x = number();
    const Vertex result = checked_vertex(x, number(), place_);
    for (int extra = 0; extra < 2; ++extra) {  // a height or a measure
      skip_blanks();
      if (!rest_.starts_with(',') && !rest_.starts_with(')') && !take_word({"nan", "null"})) number();
    }
    return result;
  }
  /// Points or lines, in one or two levels of brackets.
  void paths(bool are_points, int depth) {
    bool is_begun = false;
    each([&] {
      if (take_word({"empty"})) return;
      if (skip_blanks(); depth == 0 && rest_.starts_with('(')) {
        paths(are_points, 1);
        return;
      }
      if (are_points || !std::exchange(is_begun, true)) outline_.paths.emplace_back();
      outline_.paths.back().push_back(vertex());
    });
  }
  void face() {
    Face rings;
    each([&] {
      Ring ring;
      each([&] {
        check_vertex_count(++vertices_, place_);
        ring.push_back(vertex());
      });
      if (!ring.empty()) rings.push_back(std::move(ring));
    });
    if (!rings.empty()) outline_.faces.push_back(std::move(rings));
  }

  std::string_view whole_;
  std::string_view rest_;
  const std::string& place_;
  Outline& outline_;
  std::size_t vertices_ = 0;
};

}  // namespace

bool starts_like_wkt(std::string_view text) {
  const std::string start = lower_case(trim(text).substr(0, 60));
  const std::size_t end = std::min(start.find('('), start.find("empty"));
  const bool has_kind = kind_of(start.substr(0, start.find_first_of(" \t\n("))) >= 0 || start.find("polygon") < end;
  return start.starts_with("srid=") || (end != std::string::npos && has_kind && start.find_first_of(",;") > end);
}

void add_wkt(std::string_view text, const std::string& place, Outline& outline) {
  WktReader(text, place, outline).read();
}

}  // namespace stipple
