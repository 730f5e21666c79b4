#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "support/setting.hpp"

namespace stipple {

/// Empty, NA, #N/A and their like, or a spreadsheet's error such as #DIV/0!.
bool is_missing(std::string_view cell);

/// Whether the cell is a number under some convention for decimals and thousands.
bool looks_numeric(std::string_view cell);

/// Whether a label says that the row sums up those above it, as in a spreadsheet or ImageJ's results.
bool labels_summary(std::string_view cell);

enum class DecimalMark : std::uint8_t { unknown, point, comma };

/// What the key `decimal` says.
inline DecimalMark declared_mark(const Setting& options) {
  return static_cast<DecimalMark>(options.has("decimal") ? 1 + options.at("decimal").choice({"point", "comma"}) : 0);
}

/// Reads the numbers of one file, and sees that they agree on their decimal mark.
class NumberReader {
 public:
  NumberReader(DecimalMark declared, char delimiter) : declared_(declared), delimiter_(delimiter) {}

  std::optional<double> read(std::string_view cell, int line);
  /// Whether read() would give a cell's parse_number(), which it has, and learn nothing from it.
  bool takes_plainly(std::string_view cell) const {
    return declared_ != DecimalMark::comma && (!points_could_group_ || cell.find('.') == std::string_view::npos);
  }
  /// Throws InputError if the numbers that were read could have meant something else.
  void check(const std::string& file) const;
  /// A warning if semicolons suggest decimal commas and each point read could have marked thousands; else empty.
  std::string doubt() const;
  bool saw_decimal_comma() const { return comma_.line > 0 || doubtful_.line > 0; }
  bool is_sure_of_comma() const {
    return (comma_.line > 0 || (doubtful_.line > 0 && delimiter_ == ';')) && (point_.line == 0 || points_could_group_);
  }

 private:
  struct Example {
    int line = 0;
    std::string text;

    void offer(std::string_view cell, int at) {
      if (line == 0) *this = {at, std::string(cell)};
    }
  };

  DecimalMark declared_;
  char delimiter_;
  Example point_;
  Example comma_;
  Example doubtful_;                // such as 1,234
  bool points_could_group_ = true;  // while all are such as 1.234
};

}  // namespace stipple
