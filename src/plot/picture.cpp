#include "plot/picture.hpp"

#include <zlib.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

namespace stipple {
namespace {

constexpr std::int64_t most_picture_side = 800;

std::string big_endian(std::uint64_t value) {
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
          static_cast<char>(value)};
}

std::string png_chunk(const std::string& kind, const std::string& data) {
  const std::string body = kind + data;
  return big_endian(data.size()) + body +
         big_endian(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

std::string deflated(const std::string& bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
               bytes.size()) != Z_OK)
    throw std::bad_alloc();
  return packed.substr(0, size);
}

std::string base64(const std::string& bytes) {
  using namespace boost::archive::iterators;
  using Letters = base64_from_binary<transform_width<std::string::const_iterator, 6, 8>>;
  return std::string(Letters(bytes.begin()), Letters(bytes.end())).append((3 - bytes.size() % 3) % 3, '=');
}

}  // namespace

Picture::Picture(const Pixels& pixels, std::span<const double> values) : grid_(pixels.grid()) {
  const Grid& fine = pixels.grid();
  const std::int64_t across = (fine.columns - 1) / most_picture_side + 1;
  const std::int64_t up = (fine.rows - 1) / most_picture_side + 1;
  grid_.columns = (fine.columns - 1) / across + 1;
  grid_.rows = (fine.rows - 1) / up + 1;
  const Box last = fine.cell(grid_.columns * across - 1, grid_.rows * up - 1);
  grid_.box = {fine.box.x0, last.x1, fine.box.y0, last.y1};
  std::vector<Moments> means(grid_.columns * grid_.rows);
  for (const Pixels::Run& run : pixels.runs()) {
    for (std::int64_t k = 0; k < run.length; ++k)
      means[run.row / up * grid_.columns + (run.column + k) / across].add(values[run.first + k]);
  }
  for (const Moments& mean : means) values_.push_back(mean.mean());
}

std::string Picture::address(const ColourScale& scale) const {
  std::string palette(3, '\0');  // the first entry is clear
  for (std::size_t step = 0; step < ColourScale::steps; ++step)
    palette += big_endian(std::stoul(scale.colour(step).substr(1), nullptr, 16)).substr(1);
  std::string lines;
  for (std::int64_t row = grid_.rows; row-- > 0;) {
    lines += '\0';  // no filter
    for (const double value : std::span(values_).subspan(row * grid_.columns, grid_.columns))
      lines += static_cast<char>(std::isnan(value) ? 0 : 1 + scale.step(value));
  }
  const std::string indexed_bytes{8, 3, 0, 0, 0};
  return "data:image/png;base64," +
         base64("\x89PNG\r\n\x1a\n" +
                png_chunk("IHDR", big_endian(grid_.columns) + big_endian(grid_.rows) + indexed_bytes) +
                png_chunk("PLTE", palette) + png_chunk("tRNS", std::string(1, '\0')) +
                png_chunk("IDAT", deflated(lines)) + png_chunk("IEND", ""));
}

std::vector<Segment> Picture::outline() const {
  const auto is_inside = [&](std::int64_t column, std::int64_t row) {
    return column >= 0 && column < grid_.columns && row >= 0 && row < grid_.rows &&
           values_[row * grid_.columns + column] > 0;
  };
  std::vector<Segment> edges;
  for (std::int64_t row = 0; row <= grid_.rows; ++row) {
    for (std::int64_t column = 0; column <= grid_.columns; ++column) {
      const Box cell = grid_.cell(column, row);
      if (is_inside(column, row) != is_inside(column - 1, row))
        edges.push_back({{cell.x0, cell.y0}, {cell.x0, cell.y1}});
      if (is_inside(column, row) != is_inside(column, row - 1))
        edges.push_back({{cell.x0, cell.y0}, {cell.x1, cell.y0}});
    }
  }
  return edges;
}

}  // namespace stipple
