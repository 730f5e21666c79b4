#include "formats/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <hdf5_hl.h>

#include <cerrno>
#include <map>
#include <numeric>

extern "C" {
#include <lzf.h>
}

#include "formats/hdf5_driver.hpp"
#include "support/huge_pages.hpp"
#include "support/numbers.hpp"

namespace stipple::h5 {
namespace {

/// h5py's own filter, for reading only. Its third parameter is the size of a chunk.
std::size_t unpack_lzf(unsigned flags, std::size_t count, const unsigned* parameters, std::size_t bytes,
                       std::size_t* room, void** buffer) {
  const std::size_t first = count > 2 && parameters[2] > 0 ? parameters[2] : 2 * bytes;
  for (std::size_t size = first; (flags & H5Z_FLAG_REVERSE) != 0 && size <= UINT32_MAX && size <= 512 * bytes + first;
       size *= 2) {
    void* const plain = H5allocate_memory(size, false);
    const unsigned unpacked = plain != nullptr ? lzf_decompress(*buffer, bytes, plain, size) : 0;
    const bool needs_room = unpacked == 0 && errno == E2BIG;
    H5free_memory(unpacked > 0 ? std::exchange(*buffer, plain) : plain);
    if (unpacked > 0) *room = size;
    if (!needs_room) return unpacked;
  }
  return 0;
}

void initialise() {
  [[maybe_unused]] static const bool done = [] {
    H5dont_atexit();  // a process may end with files open that it has given up
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    static const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, unpack_lzf};
    return H5Zregister(&lzf) >= 0;
  }();
}

template <class Result>
Result checked(Result result) {
  heed_driver();
  if (result >= 0) return result;
  std::string reason = "unknown HDF5 error";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  throw Error(reason);
}

/// For a call whose failure means no, unless the system has failed.
bool is_so(bool answer) {
  heed_driver();
  return answer;
}

hid_t opened(hid_t file) {
  if (file < 0) heed_opening();
  return file;
}

/// A property list, dataspace, type or attribute.
class Scoped {
 public:
  explicit Scoped(hid_t id) : id_(checked(id)) {}
  Scoped(Scoped&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Scoped() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  hid_t operator*() const { return id_; }

 private:
  hid_t id_;
};

std::vector<hsize_t> sizes(const Shape& shape) { return {shape.begin(), shape.end()}; }
std::uint64_t product(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::uint64_t{1}, std::multiplies{});
}
Scoped space_of(const Shape& shape) {
  return Scoped(H5Screate_simple(static_cast<int>(shape.size()), sizes(shape).data(), nullptr));
}

Scoped type_of(Type type) {
  const std::array types{H5T_IEEE_F64LE, H5T_STD_I64LE, H5T_STD_U64LE, H5T_STD_I8LE, H5T_C_S1};
  Scoped copy(H5Tcopy(types.at(static_cast<std::size_t>(type))));
  if (type == Type::text) {
    checked(H5Tset_size(*copy, H5T_VARIABLE));
    checked(H5Tset_cset(*copy, H5T_CSET_UTF8));
  }
  return copy;
}

Scoped file_access() {
  initialise();
  Scoped list(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_libver_bounds(*list, H5F_LIBVER_V18, H5F_LIBVER_V18));  // the first with checksums on its structure
  checked(H5Pset_file_locking(*list, false, true));                      // they fail on many network file systems
  checked(H5Pset_driver(*list, driver(), nullptr));
  return list;
}

/// By default, HDF5 clears two megabytes for its first conversion of numbers or text.
hid_t transfer() {
  static const hid_t list = [] {
    const hid_t created = checked(H5Pcreate(H5P_DATASET_XFER));
    checked(H5Pset_buffer(created, std::size_t{64} << 10, nullptr, nullptr));
    return created;
  }();
  return list;
}

Scoped creation(hid_t kind) {
  Scoped list(H5Pcreate(kind));
  checked(H5Pset_obj_track_times(*list, false));
  return list;
}

Scoped selection(hid_t dataset, const Shape& start, const Shape& count) {
  Scoped space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_ndims(*space) != std::ssize(start))
    throw Error("a dataset has the wrong number of dimensions");
  checked(H5Sselect_hyperslab(*space, H5S_SELECT_SET, sizes(start).data(), nullptr, sizes(count).data(), nullptr));
  return space;
}

std::string take_text(char* text) {
  std::string result = text != nullptr ? text : "";
  H5free_memory(text);
  return result;
}

/// Texts of fixed or of varying length. read(memory type, buffer) fetches them.
template <class Read>
Names read_any_texts(const Scoped& stored, std::size_t count, Read read) {
  Names values;
  if (count == 0) return values;
  if (checked(H5Tis_variable_str(*stored)) > 0) {
    std::vector<char*> pointers(count);
    checked(read(*stored, static_cast<void*>(pointers.data())));
    for (char* pointer : pointers) values.push_back(take_text(pointer));
    return values;
  }
  const std::size_t width = H5Tget_size(*stored);
  if (static_cast<double>(width) * static_cast<double>(count) > 0x1p31) throw Error("its texts are too long");
  std::string bytes(width * count, '\0');
  checked(read(*stored, static_cast<void*>(bytes.data())));
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view padded = std::string_view(bytes).substr(i * width, width);
    values.emplace_back(trim(padded.substr(0, padded.find('\0'))));
  }
  return values;
}

Scoped single_attribute(hid_t owner, const std::string& name) {
  Scoped attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(*Scoped(H5Aget_space(*attribute))) != 1)
    throw Error(name + " is not a single value");
  return attribute;
}

/// A dataset that a scale is attached to, as the scale's attribute REFERENCE_LIST holds it.
struct BackReference {
  hobj_ref_t dataset;
  int dimension;
};

/// By file and scale. H5DSattach_scale() writes a scale's whole list again for each dataset, and leaves the old one as
/// waste. So the lists wait here until their file is closed.
std::map<std::string, std::map<hobj_ref_t, std::vector<BackReference>>>& waiting_references() {
  static std::map<std::string, std::map<hobj_ref_t, std::vector<BackReference>>> waiting;
  return waiting;
}

std::string file_name_of(hid_t object) {
  std::string name(checked(H5Fget_name(object, nullptr, 0)), '\0');
  H5Fget_name(object, name.data(), name.size() + 1);
  return name;
}

hobj_ref_t reference_to(hid_t object) {
  hobj_ref_t reference{};
  checked(H5Rcreate(&reference, object, ".", H5R_OBJECT, -1));
  return reference;
}

void write_list(hid_t owner, const char* name, const Scoped& type, std::size_t size, const void* values) {
  checked(
      H5Awrite(*Scoped(H5Acreate2(owner, name, *type, *space_of({size}), H5P_DEFAULT, H5P_DEFAULT)), *type, values));
}

void write_back_references(hid_t file) {
  const auto own = waiting_references().extract(file_name_of(file));
  if (!own) return;
  const Scoped type(H5Tcreate(H5T_COMPOUND, sizeof(BackReference)));
  checked(H5Tinsert(*type, "dataset", offsetof(BackReference, dataset), H5T_STD_REF_OBJ));
  checked(H5Tinsert(*type, "dimension", offsetof(BackReference, dimension), H5T_NATIVE_INT));
  for (const auto& [scale, list] : own.mapped())
    write_list(*Scoped(H5Rdereference2(file, H5P_DEFAULT, H5R_OBJECT, &scale)), "REFERENCE_LIST", type, list.size(),
               list.data());
}

}  // namespace

// Made in two steps, so that the destructor closes what was opened in spite of a fault.
Node::Node(std::int64_t id) : Node() { checked(id_ = id); }

Node::~Node() {
  if (id_ < 0) return;
  H5Idec_ref(id_);
  forget_faults();
}

std::string library_version() {
  unsigned major = 0;
  unsigned minor = 0;
  unsigned release = 0;
  H5get_libversion(&major, &minor, &release);
  return std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(release);
}

Node Node::open(const std::filesystem::path& path) {
  const Scoped access = file_access();
  checked(H5Pset_libver_bounds(*access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));  // others' files may have any layout
  // A chunk that does not fit in a dataset's cache is read and checked again for each replicate in it.
  checked(H5Pset_cache(*access, 0, 4099, std::size_t{16} << 20, 0.75));
  return Node(opened(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access)));
}

Node Node::create(const std::filesystem::path& path, const std::filesystem::path& name) {
  const Scoped access = file_access();
  name_next_file(name.empty() ? path : name);
  return Node(opened(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, *creation(H5P_FILE_CREATE), *access)));
}

void Node::close() {
  if (H5Iget_type(id_) == H5I_FILE) {
    write_back_references(id_);
    checked(H5Fflush(id_, H5F_SCOPE_GLOBAL));
    // Otherwise the file would be closed later, where nobody hears of a fault.
    if (H5Fget_obj_count(id_, H5F_OBJ_ALL) > 1) throw std::logic_error("a file is closed before what it holds");
  }
  checked(H5Idec_ref(std::exchange(id_, -1)));
}

bool Node::has(const std::string& name) const { return is_so(H5Lexists(id_, name.c_str(), H5P_DEFAULT) > 0); }

Node Node::operator[](const std::string& path) const { return Node(H5Oopen(id_, path.c_str(), H5P_DEFAULT)); }

Node Node::add_group(const std::string& name) const {
  return Node(H5Gcreate2(id_, name.c_str(), H5P_DEFAULT, *creation(H5P_GROUP_CREATE), H5P_DEFAULT));
}

Node Node::add_dataset(const std::string& name, Type type, const Shape& shape, const Shape& chunk) const {
  const Scoped list = creation(H5P_DATASET_CREATE);
  if (!chunk.empty() && product(shape) > 0) {
    const double fill = type == Type::real ? undefined : -static_cast<double>(type == Type::integer);
    checked(H5Pset_chunk(*list, static_cast<int>(chunk.size()), sizes(chunk).data()));
    checked(H5Pset_fletcher32(*list));
    checked(H5Pset_fill_value(*list, H5T_NATIVE_DOUBLE, &fill));
  }
  // Without a cache each write goes to the file at once, so a failure is seen here and not lost in a destructor.
  const Scoped access(H5Pcreate(H5P_DATASET_ACCESS));
  checked(H5Pset_chunk_cache(*access, 0, 0, 1));
  return Node(H5Dcreate2(id_, name.c_str(), *type_of(type), *space_of(shape), H5P_DEFAULT, *list, *access));
}

Node Node::add(const std::string& name, std::span<const double> values, Type type, Shape shape) const {
  if (shape.empty()) shape = {values.size()};
  Node dataset = add_dataset(name, type, shape);
  dataset.write(Shape(shape.size()), shape, values);
  checked(H5Dflush(dataset.id_));
  return dataset;
}

Node Node::add(const std::string& name, std::span<const std::uint64_t> values) const {
  Node dataset = add_dataset(name, Type::identifier, {values.size()});
  if (!values.empty()) checked(H5Dwrite(dataset.id_, H5T_NATIVE_UINT64, H5S_ALL, H5S_ALL, transfer(), values.data()));
  checked(H5Dflush(dataset.id_));
  return dataset;
}

Node Node::add(const std::string& name, const Names& values, Shape shape) const {
  if (shape.empty()) shape = {values.size()};
  Node dataset = add_dataset(name, Type::text, shape);
  std::vector<const char*> pointers;
  for (const std::string& value : values) pointers.push_back(value.c_str());
  if (!values.empty())
    checked(H5Dwrite(dataset.id_, *type_of(Type::text), H5S_ALL, H5S_ALL, transfer(),
                     static_cast<const void*>(pointers.data())));
  checked(H5Dflush(dataset.id_));
  return dataset;
}

Node Node::add_dimension(const std::string& name, std::uint64_t size) const {
  Node dimension = add_dataset(name, Type::flag, {size});
  dimension.make_scale(
      fmt::format("This is a netCDF dimension but not a netCDF variable.{:10}", size));  // netCDF's marker
  return dimension;
}

bool Node::has_attribute(const std::string& name) const { return is_so(H5Aexists(id_, name.c_str()) > 0); }

void Node::set(const std::string& name, const std::string& value) const {
  const Scoped type = type_of(Type::text);
  const char* const pointer = value.c_str();
  checked(
      H5Awrite(*Scoped(H5Acreate2(id_, name.c_str(), *type, *Scoped(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT)),
               *type, static_cast<const void*>(&pointer)));
}

void Node::set(const std::string& name, double value, Type type) const {
  checked(H5Awrite(
      *Scoped(H5Acreate2(id_, name.c_str(), *type_of(type), *Scoped(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT)),
      H5T_NATIVE_DOUBLE, &value));
}

std::string Node::text(const std::string& attribute) const {
  char* pointer = nullptr;
  checked(H5Aread(*single_attribute(id_, attribute), *type_of(Type::text), static_cast<void*>(&pointer)));
  return take_text(pointer);
}

double Node::number(const std::string& attribute) const {
  double value = 0;
  checked(H5Aread(*single_attribute(id_, attribute), H5T_NATIVE_DOUBLE, &value));
  return value;
}

Shape Node::shape() const {
  const Scoped space(H5Dget_space(id_));
  std::vector<hsize_t> extents(checked(H5Sget_simple_extent_ndims(*space)));
  checked(H5Sget_simple_extent_dims(*space, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

bool Node::holds_text() const { return H5Tget_class(*Scoped(H5Dget_type(id_))) == H5T_STRING; }

void Node::write(const Shape& start, const Shape& count, std::span<const double> values) const {
  if (values.size() != product(count)) throw std::logic_error("a block of results has the wrong size");
  if (!values.empty())
    checked(
        H5Dwrite(id_, H5T_NATIVE_DOUBLE, *space_of(count), *selection(id_, start, count), transfer(), values.data()));
}

std::vector<double> Node::read(const Shape& start, const Shape& count) const {
  std::vector<double> values;
  reserve_huge_pages(values, product(count));
  values.resize(product(count));
  if (!values.empty())
    checked(
        H5Dread(id_, H5T_NATIVE_DOUBLE, *space_of(count), *selection(id_, start, count), transfer(), values.data()));
  return values;
}

std::vector<double> Node::read() const { return read(Shape(shape().size()), shape()); }

std::vector<std::uint64_t> Node::read_identifiers() const {
  std::vector<std::uint64_t> values(product(shape()));
  if (!values.empty()) checked(H5Dread(id_, H5T_NATIVE_UINT64, H5S_ALL, H5S_ALL, transfer(), values.data()));
  return values;
}

Names Node::read_digits() const {
  const Scoped type(H5Dget_type(id_));
  Names texts;
  if (H5Tget_class(*type) != H5T_INTEGER) return texts;
  const bool is_signed = H5Tget_sign(*type) == H5T_SGN_2;
  std::vector<std::uint64_t> values(product(shape()));
  checked(H5Dread(id_, is_signed ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64, H5S_ALL, H5S_ALL, transfer(), values.data()));
  for (const std::uint64_t value : values)
    texts.push_back(is_signed ? std::to_string(static_cast<std::int64_t>(value)) : std::to_string(value));
  return texts;
}

std::string Node::unknown_packing() const {
  const Scoped properties(H5Dget_create_plist(id_));
  for (int k = 0; k < H5Pget_nfilters(*properties); ++k) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(*properties, k, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr);
    const std::string_view words = name.data();
    if (H5Zfilter_avail(filter) <= 0)
      return words.empty() ? fmt::format("filter {}", filter) : std::string(words.substr(0, words.find(';')));
  }
  return "";
}

Names Node::read_texts() const {
  if (!holds_text()) throw Error("a dataset holds no text");
  return read_any_texts(Scoped(H5Dget_type(id_)), product(shape()),
                        [&](hid_t type, void* into) { return H5Dread(id_, type, H5S_ALL, H5S_ALL, transfer(), into); });
}

Names Node::texts(const std::string& attribute) const {
  const Scoped own(H5Aopen(id_, attribute.c_str(), H5P_DEFAULT));
  const Scoped stored(H5Aget_type(*own));
  if (H5Tget_class(*stored) != H5T_STRING) return {};
  return read_any_texts(stored, checked(H5Sget_simple_extent_npoints(*Scoped(H5Aget_space(*own)))),
                        [&](hid_t type, void* into) { return H5Aread(*own, type, into); });
}

bool Node::holds_flags() const { return H5Tget_class(*Scoped(H5Dget_type(id_))) == H5T_ENUM; }

bool Node::is_group() const { return H5Iget_type(id_) == H5I_GROUP; }

Names Node::members() const {
  const auto keep = [](hid_t /*group*/, const char* name, const H5L_info_t* /*facts*/, void* names) -> herr_t {
    static_cast<Names*>(names)->emplace_back(name);
    return 0;
  };
  Names names;
  checked(H5Literate(id_, H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names));
  return names;
}

std::uint64_t Node::file_offset() const { return H5Dget_offset(id_); }

void Node::make_scale(const std::string& name) const { checked(H5DSset_scale(id_, name.c_str())); }

void Node::attach(const std::vector<const Node*>& scales) const {
  std::vector<hobj_ref_t> references(scales.size());
  std::vector<hvl_t> lists(shape().size());
  auto& waiting = waiting_references()[file_name_of(id_)];
  for (std::size_t axis = 0; axis < scales.size(); ++axis) {
    references[axis] = reference_to(scales[axis]->id_);
    lists.at(axis) = {1, &references[axis]};
    BackReference& own = waiting[references[axis]].emplace_back();  // which clears its padding
    own.dataset = reference_to(id_);
    own.dimension = static_cast<int>(axis);
  }
  write_list(id_, "DIMENSION_LIST", Scoped(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.size(), lists.data());
}

Names Node::dimensions() const {
  const auto keep_name = [](hid_t /*dataset*/, unsigned /*axis*/, hid_t scale, void* name) -> herr_t {
    std::array<char, 1024> path{};
    if (H5Iget_name(scale, path.data(), path.size()) <= 0) return -1;
    *static_cast<std::string*>(name) = std::filesystem::path(path.data()).filename().string();
    return 1;
  };
  Names names(shape().size());
  for (unsigned axis = 0; axis < names.size(); ++axis)
    checked(H5DSiterate_scales(id_, axis, nullptr, keep_name, &names[axis]));
  return names;
}

bool Node::has_values() const { return is_so(H5Dget_storage_size(id_) > 0); }

}  // namespace stipple::h5
