#include "dispatch/shell.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>

#include "dispatch/signals.hpp"
#include "support/text.hpp"

namespace stipple {

std::string shell_quote(std::string_view text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.' || c == '/' || c == ':' || c == '=';
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

std::optional<std::string> output_of(const std::string& command, double seconds) {
  // The first line is the number of the process, which the command then takes over.
  std::FILE* const pipe = popen(("echo $$; exec " + command).c_str(), "r");
  if (pipe == nullptr) return std::nullopt;
  std::string output;
  std::array<char, 256> buffer{};
  for (const double end = process_seconds() + seconds;;) {
    if (process_seconds() > end && output.find('\n') != std::string::npos) {
      kill(std::stoi(output), SIGKILL);
      break;
    }
    if (pollfd watched{fileno(pipe), POLLIN, 0}; poll(&watched, 1, 100) <= 0) continue;
    const ssize_t count = read(fileno(pipe), buffer.data(), buffer.size());
    if (count <= 0) break;
    output.append(buffer.data(), count);
  }
  return pclose(pipe) == 0 ? std::optional(std::string(trim(output.substr(output.find('\n') + 1)))) : std::nullopt;
}

}  // namespace stipple
