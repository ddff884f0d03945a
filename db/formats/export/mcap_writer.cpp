#include "db/formats/export/mcap_writer.h"

#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <new>
#include <numeric>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::db {
namespace {

constexpr std::string_view kMcapMagic = "\x89MCAP0\r\n";
constexpr std::size_t kMcapChunkBytes = 1 << 19;
constexpr int kZstdLevel = 3;

enum class McapOp : std::uint8_t {
  header = 0x01,
  footer = 0x02,
  schema = 0x03,
  channel = 0x04,
  message = 0x05,
  chunk = 0x06,
  message_index = 0x07,
  chunk_index = 0x08,
  statistics = 0x0B,
  metadata = 0x0C,
  metadata_index = 0x0D,
  summary_offset = 0x0E,
  data_end = 0x0F,
};

/// A record's fields, little-endian.
class McapFields {
 public:
  McapFields& u8(std::uint64_t value) { return integer(value, 1); }
  McapFields& u16(std::uint64_t value) { return integer(value, 2); }
  McapFields& u32(std::uint64_t value) { return integer(value, 4); }
  McapFields& u64(std::uint64_t value) { return integer(value, 8); }

  McapFields& raw(std::string_view bytes) {
    bytes_ += bytes;
    return *this;
  }

  /// An array or a map, behind its length in bytes.
  McapFields& sized(std::string_view bytes) { return u32(bytes.size()).raw(bytes); }

  /// MCAP's strings must be UTF-8, which an id from a device need not be.
  McapFields& text(std::string_view text) {
    return utf8_prefix_size(text) == text.size() ? sized(text) : sized(printable(text));
  }

  McapFields& pairs(const McapWriter::Pairs& pairs) {
    McapFields inner;
    for (const auto& [key, value] : pairs) {
      inner.text(key).text(value);
    }
    return sized(inner.bytes());
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

  [[nodiscard]] std::string record(McapOp op) const {
    return McapFields().u8(static_cast<std::uint8_t>(op)).u64(bytes_.size()).bytes() + bytes_;
  }

 private:
  McapFields& integer(std::uint64_t value, int size) {
    for (int byte = 0; byte < size; ++byte, value >>= 8U) {
      bytes_ += static_cast<char>(value & 0xFFU);
    }
    return *this;
  }

  std::string bytes_;
};

std::uint32_t continue_crc(std::uint32_t crc, std::string_view bytes) {
  return static_cast<std::uint32_t>(
      crc32_z(crc, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()));
}

}  // namespace

void McapWriter::Group::add(std::string_view record) {
  records += record;
  ++count;
}

McapWriter::McapWriter(const std::filesystem::path& path, std::string_view library)
    : file_(path), compressor_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!compressor_) {
    throw std::bad_alloc();
  }
  write(kMcapMagic);
  write(McapFields().text("").text(library).record(McapOp::header));
}

void McapWriter::write(std::string_view bytes) {
  file_.write(bytes);
  offset_ += bytes.size();
  crc_ = continue_crc(crc_, bytes);
}

std::uint16_t McapWriter::add_schema(std::string_view name, std::string_view json_schema) {
  const auto id = static_cast<std::uint16_t>(schemas_.count + 1);  // 0 would mean none.
  const std::string record =
      McapFields().u16(id).text(name).text("jsonschema").sized(json_schema).record(McapOp::schema);
  chunk_ += record;
  schemas_.add(record);
  return id;
}

std::uint16_t McapWriter::add_channel(std::uint16_t schema, std::string_view topic,
                                      const Pairs& facts) {
  const auto id = static_cast<std::uint16_t>(channels_.count);
  McapFields channel;
  channel.u16(id).u16(schema).text(topic).text("json").pairs(facts);
  const std::string record = channel.record(McapOp::channel);
  chunk_ += record;
  channels_.add(record);
  message_counts_.push_back(0);
  return id;
}

void McapWriter::add_message(std::uint16_t channel, std::uint64_t time_ns, std::string_view json) {
  for (Span* span : {&span_, &chunk_span_}) {
    *span = {std::min(span->first_ns, time_ns), std::max(span->last_ns, time_ns)};
  }
  chunk_places_[channel] += McapFields().u64(time_ns).u64(chunk_.size()).bytes();
  McapFields message;
  message.u16(channel).u32(++message_counts_.at(channel)).u64(time_ns).u64(time_ns).raw(json);
  chunk_ += message.record(McapOp::message);
  if (chunk_.size() >= kMcapChunkBytes) {
    write_chunk();
  }
}

void McapWriter::add_metadata(std::string_view name, const Pairs& pairs) {
  const std::string record = McapFields().text(name).pairs(pairs).record(McapOp::metadata);
  metadata_indexes_.add(
      McapFields().u64(offset_).u64(record.size()).text(name).record(McapOp::metadata_index));
  write(record);
}

void McapWriter::write_chunk() {
  std::string packed(ZSTD_compressBound(chunk_.size()), '\0');
  const std::size_t size = ZSTD_compressCCtx(compressor_.get(), packed.data(), packed.size(),
                                             chunk_.data(), chunk_.size(), kZstdLevel);
  if (ZSTD_isError(size) != 0) {
    throw SystemError(std::string("cannot compress: ") + ZSTD_getErrorName(size) + ".");
  }
  packed.resize(size);
  McapFields times;
  times.u64(std::min(chunk_span_.first_ns, chunk_span_.last_ns)).u64(chunk_span_.last_ns);

  const std::uint64_t chunk_start = offset_;
  McapFields chunk = times;
  chunk.u64(chunk_.size()).u32(continue_crc(0, chunk_)).text("zstd").u64(size).raw(packed);
  write(chunk.record(McapOp::chunk));

  const std::uint64_t chunk_end = offset_;
  McapFields index_offsets;
  for (const auto& [channel, places] : chunk_places_) {
    index_offsets.u16(channel).u64(offset_);
    write(McapFields().u16(channel).sized(places).record(McapOp::message_index));
  }
  McapFields index = times;
  index.u64(chunk_start).u64(chunk_end - chunk_start).sized(index_offsets.bytes());
  index.u64(offset_ - chunk_end).text("zstd").u64(size).u64(chunk_.size());
  chunk_indexes_.add(index.record(McapOp::chunk_index));

  chunk_.clear();
  chunk_span_ = {};
  chunk_places_.clear();
}

std::string McapWriter::statistics() const {
  McapFields counts;
  for (std::size_t channel = 0; channel < message_counts_.size(); ++channel) {
    counts.u16(channel).u64(message_counts_[channel]);
  }
  McapFields fields;
  fields.u64(std::accumulate(message_counts_.begin(), message_counts_.end(), std::uint64_t{0}));
  fields.u16(schemas_.count).u32(channels_.count);
  fields.u32(0).u32(metadata_indexes_.count).u32(chunk_indexes_.count);  // No attachments.
  fields.u64(std::min(span_.first_ns, span_.last_ns)).u64(span_.last_ns).sized(counts.bytes());
  return fields.record(McapOp::statistics);
}

void McapWriter::close() {
  if (!chunk_.empty()) {
    write_chunk();
  }
  write(McapFields().u32(crc_).record(McapOp::data_end));

  crc_ = 0;
  const std::uint64_t summary_start = offset_;
  std::string group_offsets;
  const auto write_group = [&](const std::string& records) {
    if (!records.empty()) {
      McapFields place;
      place.raw(records.substr(0, 1)).u64(offset_).u64(records.size());
      group_offsets += place.record(McapOp::summary_offset);
      write(records);
    }
  };
  write_group(schemas_.records);
  write_group(channels_.records);
  write_group(statistics());
  write_group(chunk_indexes_.records);
  write_group(metadata_indexes_.records);
  const std::uint64_t offsets_start = offset_;
  write(group_offsets);

  // The footer's CRC covers the footer itself, up to that field.
  const std::string footer =
      McapFields().u64(summary_start).u64(offsets_start).u32(0).record(McapOp::footer);
  write(std::string_view(footer).substr(0, footer.size() - 4));
  write(McapFields().u32(crc_).raw(kMcapMagic).bytes());
  file_.close();
}

}  // namespace rangerig::db
