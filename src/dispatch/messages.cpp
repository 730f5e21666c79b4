#include "dispatch/messages.hpp"

#include <cstring>
#include <stdexcept>

#include "support/packing.hpp"

namespace stipple {
namespace {

struct Packer {
  std::string bytes;
  void copy(const void* from, std::size_t size) { bytes.append(static_cast<const char*>(from), size); }
};

struct Unpacker {
  std::string_view bytes;
  void copy(void* to, std::size_t size) {
    if (size > bytes.size()) throw std::runtime_error("a message is cut short; do all ranks run the same stipple?");
    std::memcpy(to, bytes.data(), size);
    bytes.remove_prefix(size);
  }
};

template <class T>
std::string packed(const T& value) {
  Packer packer;
  transfer(packer, value);
  return std::move(packer.bytes);
}

template <class T>
void unpacked(std::string_view bytes, T& value) {
  Unpacker unpacker{bytes};
  transfer(unpacker, value);
}

}  // namespace

std::string pack(const Setup& setup) { return packed(setup); }
std::string pack(const Task& task) { return packed(task); }
std::string pack(const Report& report) { return packed(report); }
std::string pack(const std::vector<Activity>& activities) { return packed(activities); }
void unpack(std::string_view bytes, std::vector<Activity>& activities) { unpacked(bytes, activities); }
void unpack(std::string_view bytes, Setup& setup) { unpacked(bytes, setup); }
void unpack(std::string_view bytes, Task& task) { unpacked(bytes, task); }
void unpack(std::string_view bytes, Report& report) { unpacked(bytes, report); }

}  // namespace stipple
