#pragma once

#include "support/setting.hpp"

/// All that the command says on stderr: as lines for a person, or as JSON lines for a program.
namespace stipple {

enum class Saying : std::uint8_t {
  note,
  progress,
  warning,
  error,
  unfinished,  ///< Of work that failed or is left.
  command,     ///< One to copy, which belongs to the message before it.
};

void say(Saying kind, const std::string& text);

void say_in_json();
bool says_in_json();
/// From now on, a message calls each file that is a key of this mapping by its value.
void label_files(const Setting& labels);

/// On one line. Every scalar is a text.
std::string json_of(const Setting& setting);

}  // namespace stipple
