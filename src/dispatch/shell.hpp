#pragma once

#include <optional>
#include <string>

namespace stipple {

/// The text as one word of a POSIX shell.
std::string shell_quote(std::string_view text);

/// What a shell command prints, if it succeeds.
std::optional<std::string> output_of(const std::string& command);

}  // namespace stipple
