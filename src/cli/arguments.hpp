#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "support/setting.hpp"

namespace stipple {

struct Option {
  std::string name;   ///< Long, or "long,s".
  std::string value;  ///< What it takes, for the help; empty for a switch.
  std::string help;
};

/// What was given on the command line. Each value is a setting named like its flag, so the usual readers check it.
class Arguments {
 public:
  const std::string& operand() const { return operand_; }
  bool has(const std::string& name) const { return values_.contains(name); }
  /// The last value of an option; null if it was not given.
  const Setting* find(const std::string& name) const { return has(name) ? &values_.at(name).back() : nullptr; }
  /// Every value of an option that may be repeated.
  std::vector<Setting> all(const std::string& name) const {
    return has(name) ? values_.at(name) : std::vector<Setting>{};
  }
  Names texts(const std::string& name) const;
  /// In seconds, from a value such as 90, 15m or 02:00:00.
  std::optional<double> duration(const std::string& name) const;

 private:
  friend struct Command;
  std::string operand_;
  std::map<std::string, std::vector<Setting>> values_;
};

struct Command {
  std::string name;
  std::string operand;  ///< In brackets if it may be left out; empty if there is none.
  std::string help;
  std::vector<Option> options;
  int (*act)(const Arguments&);
  std::string details;

  /// Parses the words after the command's name, and acts or prints the help. Returns the exit status.
  int run(const Names& words) const;
};

Command run_command();
Command check_command();
Command status_command();
Command merge_command();
Command table_command();
Command figure_command();
Command export_command();
Command report_command();
Command submit_command();
Command init_command();
Command list_command();

}  // namespace stipple
