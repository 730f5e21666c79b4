#pragma once

#include <stdexcept>

namespace stipple {

/// A fault in the user's command, study or data. Its message says where, what and how to go on; the command exits 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Calls make(), and gives a fault that it finds this place.
template <class Make>
auto at_place(const std::string& place, Make make) {
  try {
    return make();
  } catch (const InputError& error) {
    throw InputError(place + ": " + error.what());
  }
}

}  // namespace stipple
