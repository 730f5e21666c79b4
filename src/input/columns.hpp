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

}  // namespace stipple
