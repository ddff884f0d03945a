#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "db/formats/output.h"

struct ZSTD_CCtx_s;

namespace rangerig::db {

/// The MCAP container, for JSON messages: chunks compressed with zstd, every index and every CRC.
/// It never seeks, so it can write to a pipe. It holds one chunk, and an index record for each.
class McapWriter {
 public:
  using Pairs = std::map<std::string, std::string>;

  McapWriter(const std::filesystem::path& path, std::string_view library);

  /// Each returns the id of what it adds.
  std::uint16_t add_schema(std::string_view name, std::string_view json_schema);
  std::uint16_t add_channel(std::uint16_t schema, std::string_view topic, const Pairs& facts);

  void add_message(std::uint16_t channel, std::uint64_t time_ns, std::string_view json);
  void add_metadata(std::string_view name, const Pairs& pairs);

  /// Writes the summary. Without this call the file is incomplete.
  void close();

 private:
  struct Span {
    std::uint64_t first_ns = UINT64_MAX;
    std::uint64_t last_ns = 0;
  };

  /// Records of one kind, which the summary will hold.
  struct Group {
    std::string records;
    std::uint32_t count = 0;

    void add(std::string_view record);
  };

  void write(std::string_view bytes);
  void write_chunk();
  [[nodiscard]] std::string statistics() const;

  OutputFile file_;
  std::uint64_t offset_ = 0;
  std::uint32_t crc_ = 0;  ///< Of the section that is being written.
  std::shared_ptr<ZSTD_CCtx_s> compressor_;

  std::string chunk_;
  Span chunk_span_;
  std::map<std::uint16_t, std::string> chunk_places_;  ///< Each message's time and offset.

  Span span_;
  std::vector<std::uint64_t> message_counts_;  ///< By channel.
  Group schemas_;
  Group channels_;
  Group chunk_indexes_;
  Group metadata_indexes_;
};

}  // namespace rangerig::db
