#include "support/names.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <map>
#include <memory>
#include <set>

namespace stipple {
namespace {

constexpr std::string_view digits = "0123456789";

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

/// Text that is not UTF-8 stays as it is.
std::string normal_form(std::string_view text, int options) {
  const auto plain_space = [](utf8proc_int32_t code, void* /*data*/) {
    return utf8proc_category(code) == UTF8PROC_CATEGORY_ZS ? utf8proc_int32_t{' '} : code;
  };
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map_custom(
      bytes_of(text), std::ssize(text), &mapped,
      static_cast<utf8proc_option_t>(options | UTF8PROC_COMPOSE | UTF8PROC_IGNORE), plain_space, nullptr);
  const std::unique_ptr<void, decltype(&std::free)> owner(mapped, std::free);
  return size < 0 ? std::string(text) : std::string(reinterpret_cast<const char*>(mapped), size);
}

std::string plain_text(std::string_view name) {
  // An apostrophe keeps a spreadsheet from taking the cell for a formula, and is no part of the name.
  if (name.size() > 1 && name[0] == '\'' && name.find_first_of("=+-@") == 1) name.remove_prefix(1);
  return std::string(is_ascii(name) ? trim(name) : trim(normal_form(name, 0)));
}

/// The parts of a number that is written in digits, which may be more than a double holds.
struct Digits {
  static std::optional<Digits> of(std::string_view text) {
    const std::size_t start = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
    const std::size_t mark = std::min(text.find_first_not_of(digits, start), text.size());
    const std::string_view rest = text.substr(mark);
    if (mark == start || (!rest.empty() && (rest.size() == 1 || (rest[0] != '.' && rest[0] != ',') ||
                                            rest.find_first_not_of(digits, 1) != std::string_view::npos)))
      return std::nullopt;
    return Digits{text.substr(0, start), text.substr(start, mark - start), rest.substr(rest.empty() ? 0 : 1),
                  rest.starts_with(',') && rest.size() == 4};
  }

  bool is_whole() const { return !may_group && fraction.find_first_not_of('0') == std::string_view::npos; }

  std::string_view sign;
  std::string_view whole;
  std::string_view fraction;
  bool may_group = false;  // as in 1,000
};

/// pandas writes 2020 as 2020.0 in a column that has gaps, and R writes 100000 as 1e+05.
std::string same_key(const std::string& text) {
  if (text == "TRUE" || text == "True" || text == "FALSE" || text == "False") return lower_case(text);
  if (const auto number = Digits::of(text); number && number->is_whole())
    return fmt::format("{}{}", number->sign, number->whole);
  const bool has_power = text.find('+', 1) != std::string::npos && text.find('E') == std::string::npos;
  const std::optional<double> value = has_power || text.ends_with("E+00") ? parse_number(text) : std::nullopt;
  return value && *value == std::round(*value) && std::abs(*value) <= 1e15 ? fmt::format("{:.0f}", *value) : text;
}

std::string meant_key(std::string text) {
  if (text == "true" || text == "false") return text == "true" ? "1" : "0";
  if (Digits::of(text)) std::ranges::replace(text, ',', '.');
  return text;
}

std::string resaved_key(std::string text) {
  static const Names endings{"tif", "tiff", "ome", "btf",  "png", "jpg",     "jpeg", "czi",  "nd2", "lif",
                             "lsm", "ims",  "svs", "ndpi", "vsi", "qptiff",  "mrxs", "scn",  "im3", "mcd",
                             "csv", "tsv",  "txt", "dat",  "gz",  "geojson", "json", "h5ad", "shp", "gpkg"};
  for (std::size_t dot = text.rfind('.');
       dot > 0 && dot != std::string::npos && index_of(endings, lower_case(text.substr(dot + 1))) >= 0;
       dot = text.rfind('.'))
    text.resize(dot);
  const std::optional<Digits> number = Digits::of(text);
  if (!number) return text;
  const std::string_view fraction = number->fraction.substr(0, number->fraction.find_last_not_of('0') + 1);
  return fmt::format("{}{}{}{}", number->sign == "-" ? "-" : "",
                     number->whole.substr(std::min(number->whole.find_first_not_of('0'), number->whole.size() - 1)),
                     fraction.empty() ? "" : ".", fraction);
}

std::string similar_key(const std::string& text) {
  std::string key = is_ascii(text) ? lower_case(text) : normal_form(text, UTF8PROC_CASEFOLD | UTF8PROC_COMPAT);
  std::ranges::replace_if(key, [](unsigned char c) { return c < ' ' || c == '_'; }, ' ');
  if (key.size() > 1 && key.ends_with('.')) key.pop_back();
  key.erase(std::ranges::unique(key, [](char a, char b) { return a == ' ' && b == ' '; }).begin(), key.end());
  return key;
}

std::string list_pairs(const Names& pairs) {
  constexpr std::size_t most = 3;
  const Names first(pairs.begin(), pairs.begin() + static_cast<std::ptrdiff_t>(std::min(pairs.size(), most)));
  return join(first, "; ") + (pairs.size() > most ? fmt::format(", and {} more pairs", pairs.size() - most) : "");
}

}  // namespace

std::string name_key(std::string_view name, Likeness likeness) {
  if (likeness == Likeness::exact) return std::string(name);
  std::string key = same_key(plain_text(name));
  if (likeness >= Likeness::meant) key = meant_key(std::move(key));
  if (likeness >= Likeness::resaved) key = resaved_key(std::move(key));
  return likeness == Likeness::similar ? similar_key(key) : key;
}

int find_name(const Names& known, std::string_view name, Likeness loosest) {
  if (const int exact = index_of(known, name); exact >= 0) return exact;
  for (const Likeness likeness : {Likeness::same, Likeness::meant, Likeness::resaved, Likeness::similar}) {
    if (likeness > loosest) break;
    const auto is_like = [likeness, key = name_key(name, likeness)](const std::string& other) {
      return name_key(other, likeness) == key;
    };
    const auto found = std::ranges::find_if(known, is_like);
    if (found == known.end()) continue;
    return std::any_of(found + 1, known.end(), is_like) ? -1 : static_cast<int>(found - known.begin());
  }
  return -1;
}

Twins::Twins(const Names& names, std::string_view column, std::string_view things) {
  const std::set<std::string> distinct(names.begin(), names.end());
  // Beside 1.1, the name 1.0 is a part of 1, as a subcluster is.
  const bool has_fractions = std::ranges::any_of(distinct, [](const std::string& name) {
    const std::optional<Digits> number = Digits::of(name);
    return number && !number->is_whole();
  });
  const auto key_of = [&](const std::string& name) {
    const std::string plain = plain_text(name);
    return has_fractions && Digits::of(plain) ? plain : same_key(plain);
  };
  std::map<std::string, std::string> chosen;  // the plainest spelling of each key, else the first
  for (const std::string& name : distinct) {
    const std::string key = key_of(name);
    if (name == key || !chosen.contains(key)) chosen[key] = name;
  }
  for (const std::string& name : names) spellings.push_back(chosen.at(key_of(name)));

  Names joined;
  std::array<Names, 2> apart;  // by case alone, and otherwise
  std::map<std::string, std::string> by_similar;
  for (const std::string& name : distinct) {
    if (const std::string& own = chosen.at(key_of(name)); own != name) {
      joined.push_back(show_name(own) + " and " + show_name(name));
    } else if (const auto [first, is_new] = by_similar.try_emplace(name_key(name, Likeness::similar), name); !is_new) {
      const bool is_by_case = normal_form(name, UTF8PROC_CASEFOLD) == normal_form(first->second, UTF8PROC_CASEFOLD);
      apart.at(is_by_case && !things.empty() ? 0 : 1).push_back(show_name(first->second) + " and " + show_name(name));
    }
  }
  has_joined = !joined.empty();
  const auto subject = [&](const Names& pairs) {
    return things.empty() ? fmt::format("{} under `{}`", list_pairs(pairs), excerpt(column))
                          : fmt::format("the {} {}", things, list_pairs(pairs));
  };
  if (has_joined)
    warnings.push_back(
        subject(joined) +
        " are two spellings of one name, and are joined. To keep them apart, add `names: exact` under `data`.");
  for (const std::size_t k : {0, 1}) {
    if (apart.at(k).empty()) continue;
    warnings.push_back(
        subject(apart.at(k)) + (k == 0 ? " differ only by case, and" : "") +
        " are kept apart. If they are one, spell them alike; if not, `names: exact` under `data` says so.");
  }
}

std::string show_name(std::string_view name) {
  const std::string whole = excerpt(name);
  const bool is_plain = is_ascii(whole) || normal_form(whole, 0) == whole;
  std::string shown;
  for (std::string_view rest = whole; !is_plain && !rest.empty();) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t size =
        std::max<utf8proc_ssize_t>(utf8proc_iterate(bytes_of(rest), std::ssize(rest), &code), 1);
    shown += code < 0x80 ? std::string(rest.substr(0, size)) : fmt::format("\\u{:04x}", code);
    rest.remove_prefix(size);
  }
  return "`" + (is_plain ? whole : shown) + "`";
}

}  // namespace stipple
