#pragma once

#include <optional>
#include <string>

#include "support/numbers.hpp"

namespace stipple {

/// The text as one word of a POSIX shell.
std::string shell_quote(std::string_view text);

/// What a shell command prints, if it succeeds. One that takes longer than `seconds` is killed.
std::optional<std::string> output_of(const std::string& command, double seconds = infinity);

}  // namespace stipple
