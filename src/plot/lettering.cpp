#include "plot/lettering.hpp"

#include <algorithm>

namespace stipple {
namespace {

/// A character's width is counted at its first byte.
double byte_width(char c) {
  const auto byte = static_cast<unsigned char>(c);
  const auto among = [&](std::string_view letters) { return letters.find(c) != std::string_view::npos; };
  if (byte >= 0x80) return byte < 0xC0 ? 0 : byte < 0xE3 ? 8.5 : 12.5;  // ideographs start at 0xE3
  if (among(" !',./:;I[\\]fijlt|")) return 3.4;
  if (among("\"()*-`r{}")) return 4.7;
  if (among("%@MWm")) return 11.5;
  return among("&w") || (c >= 'A' && c <= 'Z') ? 9 : 6.8;
}

/// The number of bytes that fit, which never ends within a character.
std::size_t fitting(std::string_view text, double width) {
  std::size_t size = 0;
  while (size < text.size() && byte_width(text[size]) <= width) width -= byte_width(text[size++]);
  return size;
}

/// The last space that fits, and if possible one outside brackets, so that J[A, B] stays whole.
std::size_t break_before(std::string_view text, std::size_t end) {
  std::size_t best = text.rfind(' ', end);
  int depth = 0;
  for (std::size_t i = 0; i <= end; ++i) {
    depth += static_cast<int>(text[i] == '[' || text[i] == '(') - static_cast<int>(text[i] == ']' || text[i] == ')');
    if (text[i] == ' ' && depth == 0 && i > end / 3) best = i;
  }
  return best == std::string_view::npos || best <= end / 3 ? end : best;
}

}  // namespace

double text_width(std::string_view text) {
  double width = 0;
  for (const char c : text) width += byte_width(c);
  return width;
}

double widest(const Names& texts) {
  double width = 0;
  for (const std::string& text : texts) width = std::max(width, text_width(text));
  return width;
}

std::string clipped(std::string_view text, double width) {
  if (fitting(text, width) == text.size()) return std::string(text);
  return std::string(text.substr(0, fitting(text, width - 12))) + "…";
}

Names wrapped(std::string_view text, double width) {
  Names lines;
  while (lines.size() < 2 && fitting(text, width) < text.size()) {
    const std::size_t end = break_before(text, fitting(text, width));
    lines.emplace_back(text.substr(0, end));
    text.remove_prefix(text[end] == ' ' ? end + 1 : end);
  }
  if (!text.empty()) lines.push_back(clipped(text, width));
  return lines;
}

}  // namespace stipple
