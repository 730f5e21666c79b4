#include "store/part.hpp"

#include "store/manifest.hpp"
#include "support/huge_pages.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

constexpr std::size_t checksum_block = std::size_t{1} << 18;

template <class T>
std::uint64_t add_to_checksum(std::span<const T> values, std::uint64_t sum) {
  return digest({reinterpret_cast<const char*>(values.data()), values.size_bytes()}, sum);
}

}  // namespace

void RecordBundle::add(Record record) {
  constexpr std::size_t block = std::size_t{1} << 19;
  const std::size_t length = record.values.size();
  bytes_ += sizeof(Entry) + (KeyNames::width + length + (record.tail ? record.tail->size : 0)) * sizeof(double);
  if (length > block / 16) {
    entries_.push_back({record.key, full_.emplace_back(std::move(record.values)), record.tail});
    return;
  }
  if (filling_.size() + length > filling_.capacity()) {
    full_.push_back(std::exchange(filling_, {}));
    reserve_huge_pages(filling_, block);
  }
  append(filling_, record.values);
  entries_.push_back({record.key, std::span(filling_).last(length), record.tail});
}

void RecordBundle::write(const h5::Node& group, const KeyNames& names, const Study& study) {
  std::ranges::sort(entries_, {}, &Entry::key);  // the order in which a merge reads them
  std::vector<std::uint64_t> keys;
  keys.reserve(entries_.size() * KeyNames::width);
  std::size_t size = 0;
  Names layouts;
  std::map<std::string, std::uint64_t> numbers;
  std::vector<std::uint64_t> layout_of;
  std::optional<std::tuple<std::uint32_t, Item, bool>> latest;
  for (std::uint64_t number = 0; const Entry& entry : entries_) {
    if (const std::tuple kind(entry.key.scenario, entry.key.item, entry.key.is_joint());
        std::exchange(latest, kind) != kind) {
      const Layout* const layout =
          has_layout(entry.key) ? &study.scenarios[entry.key.scenario].layout(entry.key) : nullptr;
      number = layout != nullptr ? numbers.try_emplace(layout->text(), numbers.size() + 1).first->second : 0;
      if (number > layouts.size()) layouts.push_back(layout->text());
    }
    layout_of.push_back(number);
    const std::size_t length = entry.values.size() + (entry.tail ? entry.tail->size : 0);
    names.encode(entry.key, length, keys);
    size += length;
  }
  group.add("keys", keys);
  group.add("layouts", layouts);
  group.add("layout_of", layout_of);
  std::uint64_t checksum = add_to_checksum<std::uint64_t>(keys, 0);
  h5::Node values = group.add_dataset("values", h5::Type::real, {size});
  std::vector<double> block;
  block.reserve(std::min(size, checksum_block));
  std::size_t written = 0;
  const auto write_block = [&] {
    values.write({written}, {block.size()}, block);
    checksum = add_to_checksum<double>(block, checksum);
    written += block.size();
    block.clear();
  };
  const auto add = [&](std::span<const double> rest) {
    while (!rest.empty()) {
      const std::size_t taken = std::min(rest.size(), checksum_block - block.size());
      append(block, rest.first(taken));
      rest = rest.subspan(taken);
      if (block.size() == checksum_block) write_block();
    }
  };
  std::vector<double> run;
  for (const Entry& entry : entries_) {
    add(entry.values);
    for (const Spool::Extent& extent : entry.tail ? std::span(entry.tail->runs) : std::span<const Spool::Extent>()) {
      entry.tail->spool.get(extent, run);
      add(run);
    }
  }
  if (!block.empty()) write_block();
  values.close();
  group.add("checksum", std::span(&checksum, 1));
  group.add("layout_checksum", std::array{digest_of(layout_of, digest(join(layouts, "\n")))});
}

BundleIndex::BundleIndex(const h5::Node& group, bool verify)
    : keys(group["keys"].read_identifiers()), has_layouts(group.has("layouts")) {
  layout_of =
      has_layouts ? group["layout_of"].read_identifiers() : std::vector<std::uint64_t>(keys.size() / KeyNames::width);
  const Names texts = has_layouts ? group["layouts"].read_texts() : Names{};
  if (layout_of.size() * KeyNames::width != keys.size() ||
      (has_layouts &&
       group["layout_checksum"].read_identifiers() != std::vector{digest_of(layout_of, digest(join(texts, "\n")))}))
    throw h5::Error("its checksum does not match");
  for (const std::string& text : texts) layouts.push_back(Layout::parse(text));
  if (!verify) return;
  std::uint64_t checksum = add_to_checksum<std::uint64_t>(keys, 0);
  const h5::Node values = group["values"];
  const std::size_t size = values.shape().at(0);
  for (std::size_t start = 0; start < size; start += checksum_block) {
    check_interruption();
    checksum = add_to_checksum<double>(values.read({start}, {std::min(checksum_block, size - start)}), checksum);
  }
  if (group["checksum"].read_identifiers() != std::vector{checksum}) throw h5::Error("its checksum does not match");
}

std::size_t largest_part(const Study& study) {
  return static_cast<std::size_t>(std::clamp(study.result_bytes() / 512, 0x1p23, 0x1p26));
}

PartWriter::PartWriter(Folder folder, const Study& study, double checkpoint_seconds, const RunFacts& run)
    : folder_(std::move(folder)),
      study_(study),
      manifest_(Manifest::of(study)),
      names_(manifest_),
      largest_(largest_part(study)),
      longest_interval_(checkpoint_seconds),
      interval_(std::min(checkpoint_seconds, 2.0)),
      run_(run) {}

void PartWriter::add(Outcome outcome) {
  for (const Failure& failure : outcome.failures) records_.add(as_record(failure));
  for (Record& record : outcome.records) records_.add(std::move(record));
}

void PartWriter::write_if_due() {
  if (records_.empty() ||
      (records_.bytes() < largest_ && std::chrono::duration<double>(Clock::now() - last_).count() < interval_))
    return;
  write();
  interval_ = std::min(2 * interval_, longest_interval_);
}

/// While this run was suspended, another may have taken it for dead and begun another study.
void PartWriter::check_owner() {
  const std::optional<FileStamp> stamp = FileStamp::of(folder_.manifest());
  if (stamp && stamp == checked_) return;
  const std::optional<Manifest> present = find_manifest(folder_);
  if (present && (present->config != manifest_.config || present->all_contents() != manifest_.all_contents() ||
                  present->history.editions != manifest_.history.editions ||
                  present->script_files != manifest_.script_files || present->has_replaced_samples_of(study_)))
    throw std::runtime_error("another run has changed the study in " + folder_.path.string() +
                             ", so this one ends.\nRun the study that you want again.");
  checked_ = stamp;
}

void PartWriter::write() {
  if (records_.empty()) return;
  check_owner();
  write_safely(
      folder_.parts() / (unique_name() + ".h5"),
      [&](const h5::Node& file) {
        file.set("started", run_.started);
        file.set("written", run_.started + std::chrono::duration<double>(Clock::now() - begun_).count());
        file.set("shard", run_.shard, h5::Type::integer);
        file.set("records_before", static_cast<double>(run_.records_before), h5::Type::integer);
        records_.write(file, names_, study_);
      },
      FileFormat::third);  // earlier versions would not read the layouts
  records_ = {};
  last_ = Clock::now();
}

}  // namespace stipple
