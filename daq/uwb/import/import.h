#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daq/uwb/decode/decoder.h"
#include "db/recording.h"

/// Recordings from a module's bytes that were kept. Both work within the caller's transaction, and
/// throw an InputError that says why if the bytes hold no range.
namespace rangerig::daq {

/// What is left empty takes its default or, for stored bytes, stays as it was.
struct Decoding {
  std::string protocol;
  std::string tag;
  double rate_hz = 0;  ///< Cycles a second; only for bytes that have no arrival times.
};

struct DecodeReport {
  std::string source;  ///< "PROTOCOL:FILE" or "PROTOCOL:PORT".
  DecodeCounts counts;
  std::int64_t untimed_ranges = 0;
};

/// Stores a saved terminal log, and what it decodes to.
DecodeReport import_capture(db::Store& store, db::EntryId recording,
                            const std::filesystem::path& path, const Decoding& decoding,
                            const db::Progress& progress = {});

/// Copies `old` into `recording`, with each port's ranges decoded anew from its stored bytes.
std::vector<DecodeReport> decode_anew(db::Store& store, db::EntryId recording, const db::Entry& old,
                                      const Decoding& decoding, const db::Progress& progress = {});

}  // namespace rangerig::daq
