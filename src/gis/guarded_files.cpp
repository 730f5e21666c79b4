#include "gis/guarded_files.hpp"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <gdal_priv.h>
#include <sys/stat.h>

namespace stipple::gis {
namespace {

constexpr std::string_view guard = "/vsistipple";

struct Handle {
  GisFiles::Read read;
  std::uint64_t size = 0;
  std::uint64_t offset = 0;
  bool has_ended = false;
};

const GisFiles*& host_files() {
  static const GisFiles* files = nullptr;
  return files;
}

std::string path_of(const char* name) { return std::string("/") + name; }
Handle& handle_of(void* file) { return *static_cast<Handle*>(file); }

int look_at(void* /*unused*/, const char* name, VSIStatBufL* facts, int /*wanted*/) {
  const FileFacts own = host_files()->look_at(path_of(name));
  *facts = {};
  facts->st_mode = own.kind == FileFacts::Kind::folder ? S_IFDIR : S_IFREG;
  facts->st_size = own.stamp.size;
  facts->st_mtime = own.stamp.nanoseconds / 1'000'000'000;
  return own.kind == FileFacts::Kind::absent ? -1 : 0;
}

char** list_folder(void* /*unused*/, const char* name, int /*most*/) {
  CPLStringList names;
  for (const std::string& own : host_files()->list(path_of(name))) names.AddString(own.c_str());
  return names.StealList();
}

void* open_to_read(void* /*unused*/, const char* name, const char* mode) {
  const FileFacts facts = host_files()->look_at(path_of(name));
  errno = ENOENT;
  if (facts.kind != FileFacts::Kind::regular || std::string_view(mode).find_first_of("wa+") != std::string_view::npos)
    return nullptr;
  GisFiles::Read read = host_files()->open(path_of(name));
  return read ? new Handle{std::move(read), static_cast<std::uint64_t>(facts.stamp.size)} : nullptr;
}

int seek(void* file, vsi_l_offset offset, int from) {
  Handle& own = handle_of(file);
  own.offset = offset + (from == SEEK_CUR ? own.offset : from == SEEK_END ? own.size : 0);
  own.has_ended = false;
  return 0;
}

std::size_t read_items(void* file, void* into, std::size_t size, std::size_t count) {
  Handle& own = handle_of(file);
  const std::size_t got = own.offset < own.size ? own.read(own.offset, {static_cast<char*>(into), size * count}) : 0;
  own.offset += got;
  own.has_ended |= got < size * count;
  return size > 0 ? got / size : 0;
}

/// SQLite needs the system's own locks to read a file whose latest changes may lie in a log beside it.
bool has_log(const std::string& path) {
  std::array<char, 19> header{};
  const GisFiles::Read read = host_files()->open(path);
  return read && read(0, header) == header.size() && header.back() == 2;
}

}  // namespace

void install_guard(const GisFiles& files) {
  host_files() = &files;
  static VSIFilesystemPluginCallbacksStruct* const calls = VSIAllocFilesystemPluginCallbacksStruct();
  calls->stat = look_at;
  calls->read_dir = list_folder;
  calls->open = open_to_read;
  calls->seek = seek;
  calls->read = read_items;
  calls->tell = [](void* file) -> vsi_l_offset { return handle_of(file).offset; };
  calls->eof = [](void* file) { return handle_of(file).has_ended ? 1 : 0; };
  calls->close = [](void* file) {
    delete &handle_of(file);
    return 0;
  };
  static const std::string prefix = guarded("/");  // GDAL keeps the pointer
  VSIInstallPluginHandler(prefix.c_str(), calls);
}

std::string guarded(const std::string& path) { return std::string(guard) + path; }

std::string unguarded(std::string text) {
  for (std::size_t at = text.find(guard); at != std::string::npos; at = text.find(guard, at))
    text.erase(at, guard.size());
  return text;
}

/// A VRT may name a file of any format.
std::string guarded_if_possible(const std::string& path, const std::string& driver) {
  GDALDriver* const own = GetGDALDriverManager()->GetDriverByName(driver.c_str());
  const bool reads_by_itself = (own != nullptr && own->GetMetadataItem(GDAL_DCAP_VIRTUALIO) == nullptr) ||
                               index_of({"netCDF", "HDF5", "HDF5Image", "KEA", "VRT"}, driver) >= 0 ||
                               (driver == "GPKG" && has_log(path));
  return reads_by_itself ? path : guarded(path);
}

}  // namespace stipple::gis
