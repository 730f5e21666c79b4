#pragma once

#include <optional>

#include "support/setting.hpp"

namespace stipple {

/// The column with this name, in any letter case, or with this number.
std::optional<std::size_t> find_column(const Names& header, std::string_view name);
/// Like find_column(), but throws InputError.
std::size_t require_column(const Names& header, const Setting& name, const std::string& file);
/// Whether a key's value is `none`, and no column is called that.
bool names_no_column(const Names& header, const Setting& name);

/// A name in lower case, with only its letters and digits: "Sample Name" and "sample_name" are one.
std::string bare_name(std::string_view name);
/// Whether a column of this name usually tells images or plots apart.
bool names_images(std::string_view name);
/// Whether it usually tells apart what images are numbered within, such as patients.
bool names_sources(std::string_view name, bool within_images);

/// Marks a `data` block, in a way that no study can, to be read as version 0.3.0 did.
inline void read_as_before(Setting& options) { options.set("names", {.kind = Setting::Kind::list, .quoted = true}); }
inline bool is_read_as_before(const Setting& options) {
  const Setting* const names = options.find("names");
  return names != nullptr && names->is_list() && names->quoted;
}

/// Whether a `data` block has `names: exact`, so that its names are their bytes.
inline bool has_exact_names(const Setting& options) {
  const Setting* const names = options.find("names");
  return names != nullptr && (is_read_as_before(options) || names->choice({"alike", "exact"}) == 1);
}

}  // namespace stipple
