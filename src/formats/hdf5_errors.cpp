#include "formats/hdf5_errors.hpp"

#include <hdf5.h>

#include "formats/hdf5.hpp"

namespace stipple::h5 {
namespace {

/// A later call clears HDF5's own list of errors, so they are noted here as they happen.
struct Mishaps {
  std::string reason;              // the innermost of the first error
  std::exception_ptr fault;        // the system's, behind any of them
  std::exception_ptr write_fault;  // of the file that is being written
  bool is_of_writing = false;      // `fault` is
  std::string written_path;
  std::string written_name;

  static Mishaps& get() {
    static auto* const own = new Mishaps;  // a Node may outlive any static one
    return *own;
  }
};

/// The text between a label and the next `end`.
std::string field_of(std::string_view text, std::string_view label, std::string_view end) {
  const std::size_t at = text.rfind(label);
  if (at == std::string_view::npos) return "";
  text.remove_prefix(at + label.size());
  return std::string(text.substr(0, text.find(end)));
}

/// The file driver says, for instance, "file read failed: time = ..., filename = 'a.h5', ..., errno = 5, ...".
herr_t note_error(unsigned /*depth*/, const H5E_error2_t* error, void* /*unused*/) {
  Mishaps& mishaps = Mishaps::get();
  const std::string_view text = error->desc != nullptr ? error->desc : "";
  if (mishaps.reason.empty()) mishaps.reason = text;
  const auto number = static_cast<int>(parse_number(field_of(text, "errno = ", ",")).value_or(0));
  if (number == 0 || mishaps.fault) return 0;
  const std::string file = field_of(text, "name = '", "', ");
  const H5E_minor_t kind = error->min_num;
  const bool is_reading = kind == H5E_READERROR || kind == H5E_BADFILE || kind == H5E_CANTOPENFILE;
  mishaps.is_of_writing = !mishaps.written_path.empty() && (!is_reading || file == mishaps.written_path);
  if (mishaps.is_of_writing) {
    mishaps.fault = mishaps.write_fault = std::make_exception_ptr(FileFault("write " + mishaps.written_name, number));
  } else if (kind != H5E_CANTCLOSEFILE) {  // of a file that was only read
    mishaps.fault = std::make_exception_ptr(FileFault("read " + (file.empty() ? "an HDF5 file" : file), number));
  }
  return 0;
}

}  // namespace

void watch_errors() {
  H5Eset_auto2(
      H5E_DEFAULT, [](hid_t stack, void*) { return H5Ewalk2(stack, H5E_WALK_UPWARD, note_error, nullptr); }, nullptr);
}

void begin_writing(const std::filesystem::path& path, const std::filesystem::path& name) {
  Mishaps::get() = {.written_path = path, .written_name = name};
}

void end_writing() {
  const Mishaps mishaps = std::exchange(Mishaps::get(), {});
  if (mishaps.write_fault) std::rethrow_exception(mishaps.write_fault);
}

void check_call(bool has_failed) {
  Mishaps& mishaps = Mishaps::get();
  const std::string reason = std::exchange(mishaps.reason, {});
  if (mishaps.fault) std::rethrow_exception(std::exchange(mishaps.fault, {}));
  if (has_failed) throw Error(reason.empty() ? "unknown HDF5 error" : reason);
}

void forget_call() {
  Mishaps::get().reason.clear();
  Mishaps::get().fault = nullptr;
}

bool must_read_again(bool has_failed, Retries& retries) {
  try {
    check_call(has_failed);
    return false;
  } catch (const FileFault& fault) {
    if (Mishaps::get().is_of_writing) throw;  // its file must be begun again
    retries.after(fault);
    return true;
  }
}

}  // namespace stipple::h5
