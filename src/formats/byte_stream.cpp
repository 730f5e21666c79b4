#include "formats/byte_stream.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cstring>

#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {

std::unique_ptr<InputFile> open_input(const std::filesystem::path& path) {
  try {
    return std::make_unique<InputFile>(path);
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
    throw InputError(
        fmt::format("{}: cannot read the file: {}.\nCheck the path.", path.string(), std::strerror(fault.number())));
  }
}

struct ByteStream::Inflater {
  Inflater() {
    if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream); }

  z_stream stream{};
  bool is_between = false;  // two members, as of files that were joined end to end; or after the last
};

ByteStream::ByteStream(const std::filesystem::path& path, std::string name)
    : name_(std::move(name)), file_(open_input(path)), size_(static_cast<double>(file_->size())) {
  if (has_input() && input_.starts_with("\x1F\x8B")) inflater_ = std::make_unique<Inflater>();
}

ByteStream::ByteStream(std::string_view bytes, std::string name) : name_(std::move(name)), input_(bytes) {
  if (input_.starts_with("\x1F\x8B")) inflater_ = std::make_unique<Inflater>();
}

ByteStream::~ByteStream() = default;

std::size_t ByteStream::read(char* to, std::size_t count) {
  const std::size_t got = file_ ? file_->read({to, count}) : 0;
  taken_ += static_cast<double>(got);
  return got;
}

bool ByteStream::has_input() {
  if (input_.empty() && file_) {
    buffer_.resize(1 << 16);
    input_ = {buffer_.data(), read(buffer_.data(), buffer_.size())};
  }
  return !input_.empty();
}

std::size_t ByteStream::inflate(char* to, std::size_t count) {
  const auto damage = [&] {
    return InputError(name_ + ": the gzip file is cut short or damaged.\nCopy or pack it again.");
  };
  z_stream& stream = inflater_->stream;
  stream.next_out = reinterpret_cast<Bytef*>(to);
  stream.avail_out = static_cast<uInt>(count);
  while (stream.avail_out > 0) {
    if (inflater_->is_between) {
      if (!has_input()) break;
      // Tape formats and some instruments pad a file with zeros.
      for (const bool is_padded = input_[0] == '\0'; is_padded && has_input(); input_ = {}) {
        if (input_.find_first_not_of('\0') != std::string_view::npos) throw damage();
      }
      if (input_.empty()) break;
      inflateReset(&stream);
    }
    has_input();
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input_.data()));
    const uInt offered = stream.avail_in = static_cast<uInt>(std::min<std::size_t>(input_.size(), 1 << 30));
    const int status = ::inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) throw damage();
    input_.remove_prefix(offered - stream.avail_in);
    inflater_->is_between = status == Z_STREAM_END;
  }
  return count - stream.avail_out;
}

bool ByteStream::append(std::string& bytes, std::size_t count) {
  check_interruption();
  const std::size_t before = bytes.size();
  bytes.resize(before + count);
  char* const to = &bytes[before];
  std::size_t got = inflater_ ? inflate(to, count) : input_.copy(to, count);
  if (!inflater_) {
    input_.remove_prefix(got);
    got += read(to + got, count - got);
  }
  bytes.resize(before + got);
  return got > 0;
}

}  // namespace stipple
