#pragma once

#include <stdexcept>

namespace stipple {

/// A fault in the user's command, study or data. Its message says where, what and how to go on; the command exits 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace stipple
