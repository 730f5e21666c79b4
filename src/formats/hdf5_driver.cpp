#include "formats/hdf5_driver.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "support/files.hpp"

namespace stipple::h5 {
namespace {

struct DriverState {
  std::exception_ptr fault;
  std::exception_ptr refusal;  // to open; HDF5 also looks in vain for a file that another one links to
  std::filesystem::path next_name;

  static DriverState& get() {
    static auto* const own = new DriverState;  // a Node may outlive any static one
    return *own;
  }
};

struct OpenFile : H5FD_t {
  std::filesystem::path name;
  int descriptor = -1;
  std::pair<std::uint64_t, std::uint64_t> identity;  // its device and inode
  haddr_t allotted = 0;
  haddr_t size = 0;
  bool is_written = false;
  /// HDF5 is told that all is well, so that it can close the file.
  std::exception_ptr write_fault;

  void fail_writing(int number) {
    if (!write_fault) write_fault = std::make_exception_ptr(FileFault("write " + name.string(), number));
    DriverState::get().fault = write_fault;
  }
};

OpenFile& own(H5FD_t* file) { return *static_cast<OpenFile*>(file); }
const OpenFile& own(const H5FD_t* file) { return *static_cast<const OpenFile*>(file); }

void open_descriptor(OpenFile& file, const char* path) {
  file.descriptor = open(path, (file.is_written ? O_RDWR | O_CREAT | O_TRUNC : O_RDONLY) | O_CLOEXEC, 0666);
  struct stat facts{};
  if (file.descriptor < 0 || fstat(file.descriptor, &facts) != 0) {
    const int number = errno;
    if (file.descriptor >= 0) close(file.descriptor);
    throw FileFault((file.is_written ? "write " : "read ") + file.name.string(), number);
  }
  file.identity = {facts.st_dev, facts.st_ino};
  file.size = facts.st_size;
}

H5FD_t* open_file(const char* path, unsigned flags, hid_t /*access*/, haddr_t /*largest*/) {
  // Before it creates a file, HDF5 asks whether there is one to change. There never is.
  const bool creates = (flags & H5F_ACC_CREAT) != 0;
  if ((flags & H5F_ACC_RDWR) != 0 && !creates) return nullptr;
  DriverState& state = DriverState::get();
  try {
    auto file = std::make_unique<OpenFile>();
    file->is_written = creates;
    file->name = creates ? state.next_name : path;
    persistently([&] { open_descriptor(*file, path); });
    return file.release();
  } catch (const FileFault& fault) {
    (fault.may_pass() ? state.fault : state.refusal) = std::current_exception();
  } catch (const std::exception&) {
    state.fault = std::current_exception();
  }
  return nullptr;
}

herr_t close_file(H5FD_t* handle) {
  const std::unique_ptr<OpenFile> file(&own(handle));
  if ((close(file->descriptor) != 0 && file->is_written) || file->write_fault) file->fail_writing(errno);
  return 0;
}

/// Beyond the end of a file, HDF5 expects zeros.
herr_t read_file(H5FD_t* file, H5FD_mem_t /*use*/, hid_t /*transfer*/, haddr_t at, std::size_t size, void* into) {
  const std::span bytes(static_cast<char*>(into), size);
  try {
    const std::size_t count = at < own(file).size ? read_at(own(file).descriptor, own(file).name, at, bytes) : 0;
    std::ranges::fill(bytes.subspan(count), '\0');
    return 0;
  } catch (const std::exception&) {
    DriverState::get().fault = std::current_exception();
    if (own(file).is_written) own(file).write_fault = std::current_exception();
    return -1;
  }
}

/// A write that has failed may have lost earlier ones, so the whole file is begun again in place of another try.
herr_t write_to_file(H5FD_t* handle, H5FD_mem_t /*use*/, hid_t /*transfer*/, haddr_t at, std::size_t size,
                     const void* from) {
  OpenFile& file = own(handle);
  for (std::size_t done = 0; done < size && !file.write_fault;) {
    const ssize_t count = pwrite(file.descriptor, static_cast<const char*>(from) + done,
                                 std::min<std::size_t>(size - done, 1 << 30), static_cast<off_t>(at + done));
    if (count < 0 && errno != EINTR) file.fail_writing(errno);
    done += std::max<ssize_t>(count, 0);
  }
  file.size = std::max<haddr_t>(file.size, at + size);
  return 0;
}

herr_t fit_file(H5FD_t* handle, hid_t /*transfer*/, hbool_t /*is_closing*/) {
  OpenFile& file = own(handle);
  if (file.size != file.allotted && ftruncate(file.descriptor, static_cast<off_t>(file.allotted)) != 0)
    file.fail_writing(errno);
  file.size = file.allotted;
  return 0;
}

H5FD_class_t driver_class() {
  H5FD_class_t kind{};
#if H5_VERSION_GE(1, 13, 2)
  kind.version = H5FD_CLASS_VERSION;
  kind.value = 501;  // of those that are free for private use
#endif
  kind.name = "stipple";
  kind.maxaddr = (haddr_t{1} << 62) - 1;
  kind.fc_degree = H5F_CLOSE_WEAK;
  kind.open = open_file;
  kind.close = close_file;
  kind.read = read_file;
  kind.write = write_to_file;
  kind.truncate = fit_file;
  // Called only under HDF5_USE_FILE_LOCKING, to see whether another program is writing the file.
  kind.lock = [](H5FD_t* file, hbool_t /*writes*/) -> herr_t {
    return flock(own(file).descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK ? -1 : 0;
  };
  kind.cmp = [](const H5FD_t* a, const H5FD_t* b) {
    return own(a).identity < own(b).identity ? -1 : static_cast<int>(own(b).identity < own(a).identity);
  };
  kind.query = [](const H5FD_t* /*file*/, unsigned long* flags) -> herr_t {
    *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_DATA_SIEVE |
             H5FD_FEAT_AGGREGATE_SMALLDATA | H5FD_FEAT_DEFAULT_VFD_COMPATIBLE;
    return 0;
  };
  kind.get_eof = [](const H5FD_t* file, H5FD_mem_t /*use*/) { return own(file).size; };
  kind.get_eoa = [](const H5FD_t* file, H5FD_mem_t /*use*/) { return own(file).allotted; };
  kind.set_eoa = [](H5FD_t* file, H5FD_mem_t /*use*/, haddr_t end) -> herr_t {
    own(file).allotted = end;
    return 0;
  };
  const std::array<H5FD_mem_t, H5FD_MEM_NTYPES> free_lists = H5FD_FLMAP_DICHOTOMY;
  std::ranges::copy(free_lists, kind.fl_map);
  return kind;
}

}  // namespace

std::int64_t driver() {
  static const H5FD_class_t kind = driver_class();
  static const hid_t id = H5FDregister(&kind);
  return id;
}

void name_next_file(std::filesystem::path name) { DriverState::get().next_name = std::move(name); }

void heed_driver() {
  DriverState& state = DriverState::get();
  state.refusal = nullptr;
  if (state.fault) std::rethrow_exception(std::exchange(state.fault, {}));
}

void heed_opening() {
  const std::exception_ptr refusal = DriverState::get().refusal;
  heed_driver();
  if (refusal) std::rethrow_exception(refusal);
}

void forget_faults() { DriverState::get().fault = nullptr; }

}  // namespace stipple::h5
