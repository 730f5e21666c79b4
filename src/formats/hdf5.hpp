#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/text.hpp"

/// HDF5's C API behind one owning handle. The library is not thread-safe: only a process's main thread comes here.
namespace stipple::h5 {

/// What was read is not what it should be. A failure of the system itself is a FileFault.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Calls read() once more if it finds damage. A network file system may give a wrong size or stale bytes for a moment.
template <class Read>
auto read_twice(Read read) {
  try {
    return read();
  } catch (const Error&) {
    return read();
  }
}

using Shape = std::vector<std::uint64_t>;

enum class Type : std::uint8_t { real, integer, identifier, flag, text };

std::string library_version();

/// A file, group or dataset.
class Node {
 public:
  Node() = default;
  Node(Node&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Node& operator=(Node other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Node();

  static Node open(const std::filesystem::path& path);
  /// Messages call it `name`, if that is given.
  static Node create(const std::filesystem::path& path, const std::filesystem::path& name = {});
  /// Unlike the destructor, reports a failure to write.
  void close();

  bool has(const std::string& name) const;
  bool is_group() const;
  /// A group's members, sorted.
  Names members() const;
  Node operator[](const std::string& path) const;
  Node add_group(const std::string& name) const;
  /// With `chunk`, the data are checksummed, and what is never written reads as NaN or -1.
  Node add_dataset(const std::string& name, Type type, const Shape& shape, const Shape& chunk = {}) const;
  Node add(const std::string& name, std::span<const double> values, Type type = Type::real, Shape shape = {}) const;
  Node add(const std::string& name, std::span<const std::uint64_t> values) const;
  Node add(const std::string& name, const Names& values, Shape shape = {}) const;
  /// A dimension that has a name and a size but no values.
  Node add_dimension(const std::string& name, std::uint64_t size) const;

  bool has_attribute(const std::string& name) const;
  void set(const std::string& name, const std::string& value) const;
  void set(const std::string& name, double value, Type type = Type::real) const;
  std::string text(const std::string& attribute) const;
  double number(const std::string& attribute) const;
  /// An attribute with any number of texts. Empty if it holds something else.
  Names texts(const std::string& attribute) const;

  Shape shape() const;
  bool holds_text() const;
  /// Whether it is an enumeration, as h5py makes of booleans.
  bool holds_flags() const;
  void write(const Shape& start, const Shape& count, std::span<const double> values) const;
  std::vector<double> read(const Shape& start, const Shape& count) const;
  std::vector<double> read() const;
  std::vector<std::uint64_t> read_identifiers() const;
  /// Whole numbers with every digit; nothing if it holds something else.
  Names read_digits() const;
  Names read_texts() const;
  /// The name of a dataset's compression, if this HDF5 cannot undo it.
  std::string unknown_packing() const;
  /// Where in the file a dataset without chunks starts.
  std::uint64_t file_offset() const;

  void make_scale(const std::string& name) const;
  /// Once for each dataset. The scales learn of it when their file is closed with close().
  void attach(const std::vector<const Node*>& scales) const;
  /// The names of the scales that are attached to a dataset, in the order of its dimensions.
  Names dimensions() const;
  /// False for a dimension that has no values.
  bool has_values() const;

 private:
  explicit Node(std::int64_t id);

  std::int64_t id_ = -1;
};

}  // namespace stipple::h5
