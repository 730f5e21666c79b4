#include "formats/yaml.hpp"

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <set>
#include <sstream>

#include "formats/text_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

bool is_whole(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

/// yaml-cpp ends a plain scalar at a question mark in brackets, and takes a quote that the end of the text closes. So
/// two of Unicode's noncharacters stand for such a mark, and for the end.
constexpr std::string_view question_mark = "\uFDD0";
constexpr std::string_view end_mark = "\uFDD1";

std::string with_stand_ins(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool starts_key = (i == 0 || std::string_view(" \n[{,").find(text[i - 1]) != std::string_view::npos) &&
                            (i + 1 == text.size() || text[i + 1] == ' ' || text[i + 1] == '\n');
    result += text[i] == '?' && !starts_key ? question_mark : text.substr(i, 1);
  }
  return fmt::format("{}{}#{}\n", result, result.ends_with('\n') ? "" : "\n", end_mark);
}

/// JSON writes a character beyond the first 65,536 as two escapes, which YAML 1.2 takes too.
std::string with_surrogates_joined(std::string text) {
  const auto unit = [&](std::size_t at) {
    unsigned code = 0;
    if (at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0)
      std::from_chars(&text[at + 2], &text[at + 6], code, 16);
    return code;
  };
  for (std::size_t at = text.find('\\'); at != std::string::npos; at = text.find('\\', at + 2)) {
    if (unit(at) >> 10 == 0x36 && unit(at + 6) >> 10 == 0x37)
      text.replace(at, 12, fmt::format("\\U{:08X}", 0x10000 + ((unit(at) & 0x3FF) << 10) + (unit(at + 6) & 0x3FF)));
  }
  return text;
}

/// Whether the quoted text that starts here runs on into a line that is a key, and is not indented beyond its own.
bool swallows_keys(std::string_view text, std::size_t start) {
  if (start >= text.size() || (text[start] != '"' && text[start] != '\'')) return false;
  const auto indent_at = [&](std::size_t line) {
    return std::min(text.find_first_not_of(' ', line), text.size()) - line;
  };
  for (std::size_t i = start + 1; i < text.size() && text[i] != text[start]; ++i) {
    if (text[i] == '\\' && text[start] == '"') {
      ++i;
    } else if (text[i] == '\n' && indent_at(i + 1) <= indent_at(text.rfind('\n', start) + 1)) {
      const std::string_view line = trim(text.substr(i + 1, text.find('\n', i + 1) - i - 1));
      const std::size_t end = line.find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
      if (end > 0 && end != std::string_view::npos && line[end] == ':') return true;
    }
  }
  return false;
}

/// Builds settings from the parser's events. An alias is counted before it is copied, so a bomb costs nothing.
class Builder final : public YAML::EventHandler {
 public:
  Builder(std::string_view text, const std::string& name)
      : text_(text), file_(std::make_shared<const std::string>(name)) {
    root_.file = file_;
  }

  bool has_odd_space() const { return has_odd_space_; }
  Setting take() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({make(Setting::Kind::empty, mark)}, anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    Node node{make(Setting::Kind::scalar, mark), 1 + std::ssize(value) / 64};
    if (value.find(end_mark) != std::string::npos || swallows_keys(text_, mark.pos))
      node.setting.fail("a quote that opens on this line is not closed.", "Close it, or remove it.");
    node.setting.scalar = restored(value);
    node.setting.quoted = tag != "?";
    const bool is_key = open_.empty() || (open_.back().node.setting.is_mapping() && !open_.back().key);
    has_odd_space_ |=
        !node.setting.quoted && (value.find(":\u00A0") != std::string::npos ||
                                 (value.starts_with("\u00A0") && (is_key || value.find("- ") != std::string::npos)));
    if (!open_.empty()) open_.back().spans.emplace_back(mark.pos, mark.pos + std::ssize(value));
    add(std::move(node), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const Setting place = make(Setting::Kind::empty, mark);
    if (!anchors_.contains(anchor))
      place.fail("an alias refers to a block that holds it.", "Move the alias out of that block.");
    const Node& original = anchors_.at(anchor);
    spend(original.size, place);
    check_depth(original.depth, place);
    add(original, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    begin(make(Setting::Kind::list, mark), anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    begin(make(Setting::Kind::mapping, mark), anchor);
  }
  void OnSequenceEnd() override {
    check_decimal_commas(open_.back());
    end();
  }
  void OnMapEnd() override {
    Open& mapping = open_.back();
    for (const Setting& merged : mapping.merged) {
      for (const Setting& item : merged.items) {
        if (mapping.keys.insert(item.key).second) mapping.node.setting.items.push_back(item);
      }
    }
    end();
  }

 private:
  struct Node {
    Setting setting;
    std::int64_t size = 1;
    std::int64_t depth = 0;
  };
  struct Open {
    Node node;
    YAML::anchor_t anchor;
    std::optional<Setting> key;
    std::set<std::string> keys;
    std::vector<Setting> merged;
    std::vector<std::pair<std::int64_t, std::int64_t>> spans;  // of its scalars in the text
  };

  /// yaml-cpp gives the escapes \_ and \N as bytes of Latin-1.
  static std::string restored(std::string value) {
    for (std::size_t at = value.find(question_mark); at != std::string::npos; at = value.find(question_mark, at))
      value.replace(at, question_mark.size(), "?");
    return as_utf8(value, Stray::latin_1);
  }

  std::string current_key() const {
    for (auto open = open_.rbegin(); open != open_.rend(); ++open) {
      if (const auto& key = open->key) return key->scalar;
    }
    return "";
  }
  Setting make(Setting::Kind kind, const YAML::Mark& mark) {
    Setting setting{.kind = kind, .file = file_, .line = mark.line + 1};
    spend(1, setting);
    return setting;
  }
  void spend(std::int64_t values, const Setting& place) {
    spent_ += values;
    if (spent_ <= limits::study_values) return;
    place.fail(fmt::format("with its aliases expanded, `{}` takes the study past the limit of {} values.",
                           excerpt(current_key()), limits::study_values),
               "Nest fewer aliases, or put a large polygon in a file.");
  }
  void check_depth(std::int64_t more, const Setting& place) const {
    if (std::ssize(open_) + more <= limits::nesting) return;
    place.fail(fmt::format("`{}` is nested deeper than the limit of {}.", excerpt(current_key()), limits::nesting),
               "Look for a bracket that is not closed.");
  }

  void begin(Setting setting, YAML::anchor_t anchor) {
    check_depth(1, setting);
    open_.push_back({{std::move(setting), 1, 1}, anchor});
  }
  void end() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    add(std::move(closed.node), closed.anchor);
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      spend(node.size, node.setting);
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      root_ = std::move(node.setting);
      return;
    }
    Open& parent = open_.back();
    parent.node.size += node.size;
    parent.node.depth = std::max(parent.node.depth, node.depth + 1);
    if (parent.node.setting.is_list()) {
      parent.node.setting.items.push_back(std::move(node.setting));
    } else if (parent.key) {
      add_entry(parent, *parent.key, std::move(node.setting));
      parent.key.reset();
    } else {
      if (!node.setting.is_scalar() || node.setting.scalar.size() > 256)
        node.setting.fail("a key is missing here, or is not a short text.", "Write `key: value`.");
      parent.key = std::move(node.setting);
    }
  }

  static void add_entry(Open& mapping, const Setting& key, Setting value) {
    if (key.scalar == "<<" && !key.quoted) {
      for (const Setting& merged : value.one_or_many()) {
        if (!merged.is_mapping()) key.fail("`<<` merges mappings only.", "Write `<<: *name`.");
        mapping.merged.push_back(merged);
      }
      return;
    }
    const std::vector<Setting>& siblings = mapping.node.setting.items;
    // YAML reads {r: 0,05} as the keys `r` and `05`.
    if (value.kind == Setting::Kind::empty && is_whole(key.scalar) && !siblings.empty() &&
        is_whole(siblings.back().scalar)) {
      fail_comma(key, siblings.back().scalar, key.scalar);
    }
    if (!mapping.keys.insert(key.scalar).second) {
      key.fail(fmt::format("the key `{}` is repeated; it is first on line {}.", excerpt(key.scalar),
                           mapping.node.setting.at(key.scalar).line),
               "Keep one.");
    }
    value.line = key.line;
    value.rename(key.scalar);
    mapping.node.setting.items.push_back(std::move(value));
  }

  [[noreturn]] static void fail_comma(const Setting& place, const std::string& whole, const std::string& fraction) {
    place.fail(fmt::format("`{},{}` looks like a number with a decimal comma.", excerpt(whole), excerpt(fraction)),
               "Write a decimal point, as in 0.05. Between two values, put a space after the comma.");
  }

  /// [0,05] and [0,2, 1,5] are lists of whole numbers to YAML, but were hardly meant so. A rectangle's pairs may be.
  void check_decimal_commas(const Open& list) const {
    const std::vector<Setting>& items = list.node.setting.items;
    if (list.spans.size() != items.size()) return;
    const auto touches = [&](std::size_t i) {
      return i > 0 && i < items.size() && list.spans[i].first == list.spans[i - 1].second + 1;
    };
    for (std::size_t i = 1; i < items.size(); ++i) {
      if (!touches(i) || !is_whole(items[i - 1].scalar) || !is_whole(items[i].scalar) ||
          items[i].scalar.starts_with('-'))
        continue;
      const bool padded = items[i].scalar.size() > 1 && items[i].scalar[0] == '0';
      const bool paired =
          items.size() > 2 && !touches(i - 1) && !touches(i + 1) && (current_key() != "rectangle" || items.size() != 4);
      if (padded || paired) fail_comma(items[i], items[i - 1].scalar, items[i].scalar);
    }
  }

  std::string_view text_;
  std::shared_ptr<const std::string> file_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::int64_t spent_ = 0;
  bool has_odd_space_ = false;
  Setting root_;
};

/// Calls visit(number, line, start) for each line that is not blank or a comment. `start` is where its text begins.
template <class Visit>
void for_each_line(const std::string& text, Visit visit) {
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    const std::size_t start = line.find_first_not_of(" \t");
    if (start != std::string::npos && line[start] != '#') visit(number, line, start);
  }
}

/// For a text that did not parse, or that has a no-break space where an ordinary one was likely meant.
void check_spaces(const std::string& text, const std::string& name) {
  for_each_line(text, [&](int number, const std::string& line, std::size_t start) {
    if (line.compare(start, 2, "\xC2\xA0") == 0) {
      throw InputError(fmt::format(
          "{}:{}: the line is indented with a no-break space.\nType ordinary spaces in its place.", name, number));
    }
    if (const std::size_t at = line.find(":\xC2\xA0"); at < line.find_first_of("#\"'")) {
      throw InputError(fmt::format("{}:{}: a no-break space follows the colon.\nType an ordinary space in its place.",
                                   name, number));
    }
  });
}

/// Finds what yaml-cpp would misread, or would take long to refuse.
void check_lines(const std::string& text, const std::string& name) {
  for_each_line(text, [&](int number, const std::string& line, std::size_t start) {
    if (line.find('\t') < start)
      throw InputError(
          fmt::format("{}:{}: the line is indented with a tab.\nYAML allows only spaces there.", name, number));
    if (line.starts_with("```"))
      throw InputError(
          fmt::format("{}:{}: the line is a Markdown fence.\nDelete the lines that start with ```.", name, number));
  });
  std::int64_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    depth = std::max<std::int64_t>(0, depth + static_cast<int>(text[i] == '[' || text[i] == '{') -
                                          static_cast<int>(text[i] == ']' || text[i] == '}'));
    if (depth < 1000) continue;
    const auto before = std::string_view(text).substr(0, i);
    throw InputError(fmt::format(
        "{}:{}: `{}` is nested deeper than the limit of {}.\nLook for a bracket that is not closed.", name,
        std::ranges::count(before, '\n') + 1, excerpt(trim(before.substr(before.rfind('\n') + 1))), limits::nesting));
  }
}

void emit(YAML::Emitter& out, const Setting& setting, int depth) {
  if (setting.kind == Setting::Kind::empty) {
    out << YAML::Null;
  } else if (setting.is_scalar()) {
    if (setting.quoted) out << YAML::DoubleQuoted;
    out << setting.scalar;
  } else {
    out << (depth > 1 ? YAML::Flow : YAML::Block) << (setting.is_list() ? YAML::BeginSeq : YAML::BeginMap);
    for (const Setting& item : setting.items) {
      if (setting.is_mapping()) out << YAML::Key << item.key << YAML::Value;
      emit(out, item, depth + 1);
    }
    out << (setting.is_list() ? YAML::EndSeq : YAML::EndMap);
  }
}

}  // namespace

Setting parse_yaml(const std::string& text, const std::string& name) {
  check_lines(text, name);
  try {
    const std::string prepared = with_stand_ins(text);
    std::istringstream stream(prepared);
    YAML::Parser parser(stream);
    Builder builder(prepared, name);
    parser.HandleNextDocument(builder);
    if (builder.has_odd_space()) check_spaces(text, name);
    Builder second(prepared, name);
    if (parser.HandleNextDocument(second)) {
      const Setting extra = second.take();
      if (extra.kind != Setting::Kind::empty)
        extra.fail("a second document starts here.", "Keep one study in a file, and check the indentation.");
    }
    return builder.take();
  } catch (const YAML::Exception& error) {
    if (const std::string joined = with_surrogates_joined(text); joined != text) return parse_yaml(joined, name);
    check_spaces(text, name);
    throw InputError(fmt::format(
        "{}:{}: this is not valid YAML: {}.\nCheck the brackets, quotes and indentation on and above that line.", name,
        std::min<std::int64_t>(error.mark.line, std::ranges::count(text, '\n')) + 1, excerpt(error.msg)));
  }
}

std::string write_yaml(const Setting& setting) {
  YAML::Emitter out;
  emit(out, setting, 0);
  return std::string(out.c_str()) + "\n";
}

}  // namespace stipple
