#include "daq/uwb/import/import.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "daq/recorder/item_writer.h"
#include "daq/uwb/import/saved_log.h"
#include "daq/uwb/protocol.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"

namespace rangerig::daq {
namespace {

/// Marks a saved log. The store wants a time for each chunk, so its chunks all stand at 0.
constexpr const char* kNoArrivalsKey = "arrival times";
constexpr std::size_t kImportHeadBytes = 1 << 16;

using EventKey = std::tuple<std::int64_t, std::string, std::string>;

/// One source's bytes, on their way into a recording.
class ByteImport final : public Sink {
 public:
  /// The baud rate of a saved log is 0.
  ByteImport(db::Store& store, db::EntryId recording, const Protocol& protocol,
             const std::string& place, DecodeOptions options)
      : protocol_(protocol),
        options_(std::move(options)),
        report_{.source = fmt::format("{}:{}", protocol.name, place)},
        writer_(store, recording, report_.source) {
    writer_.add(Property{"tag", options_.tag.empty() ? std::string(kDefaultTag) : options_.tag});
    writer_.add(options_.baud > 0 ? Property{"baud", std::to_string(options_.baud)}
                                  : Property{kNoArrivalsKey, "none"});
    if (options_.rate_hz > 0) {
      writer_.add(Property{"stated rate [Hz]", fmt::format("{}", options_.rate_hz)});
    }
  }

  void feed(db::SerialChunk chunk) {
    writer_.add(chunk);
    head_.append(chunk.bytes, 0, kImportHeadBytes - head_.size());
    if (!decoder_) {
      std::unique_ptr<Parser> parser = protocol_.make_parser();
      if (options_.baud == 0) {
        parser->preview(head_);
      }
      decoder_.emplace(std::move(parser), options_);
    }
    chunk.time_ns = options_.baud > 0 ? chunk.time_ns : db::kNoTime;
    decoder_->feed(chunk, *this);
  }

  /// What comes next owes nothing to what came before, as when a port was opened again.
  void cut() {
    if (decoder_) {
      decoder_->flush(*this);
      report_.counts += decoder_->counts();
      decoder_.reset();
    }
  }

  /// Stores an event of the first decoding, which the second is then not to repeat.
  void keep(const db::Event& event) {
    kept_.emplace(event.time_ns, event.kind, event.message);
    writer_.add(event);
  }

  DecodeReport finish() {
    cut();
    writer_.flush();
    return report_;
  }

  [[nodiscard]] std::string explain_no_ranges() const {
    const std::string start = db::in_quotes(report_.source) + " gives no ranges: ";
    for (const Protocol& other : protocols()) {
      if (std::ranges::any_of(other.make_parser()->feed(head_),
                              [](const Frame& frame) { return !frame.ranges.empty(); })) {
        return fmt::format("{}it looks like --protocol {}.", start, other.name);
      }
    }
    const DecodeCounts& counts = report_.counts;
    if (counts.positions > 0) {
      return fmt::format("{}it holds {} positions only. Log the tag with 'lec' or 'les'.", start,
                         counts.positions);
    }
    if (counts.cycles > 0) {
      return fmt::format("{}its frames hold none; {}.", start, protocol_.if_no_ranges);
    }
    return start + (counts.bytes == 0 ? "it is empty."
                                      : "it has no whole frame with any. Check the protocol, and "
                                        "the baud rate at which it was read.");
  }

  void add(Item item) override {
    if (const auto* range = std::get_if<RangeReading>(&item)) {
      report_.untimed_ranges += range->time_ns == db::kNoTime ? 1 : 0;
    }
    const auto* event = std::get_if<db::Event>(&item);
    if (event == nullptr || !kept_.contains({event->time_ns, event->kind, event->message})) {
      writer_.add(item);
    }
  }

 private:
  const Protocol& protocol_;
  DecodeOptions options_;
  DecodeReport report_;
  ItemWriter writer_;
  std::optional<Decoder> decoder_;
  std::string head_;
  std::set<EventKey> kept_;
};

template <class Record, class Visit>
void for_each_row(const db::Store& store, const db::StreamInfo& stream, Visit visit) {
  db::StreamReader<Record> reader(store.sql(), stream, db::StreamReader<Record>::Order::written);
  for (Record record; reader.next(record);) {
    visit(record);
  }
}

/// Makes a new recording of an old one.
class Redecoding {
 public:
  Redecoding(db::Store& store, db::EntryId recording, const db::Entry& old)
      : store_(store),
        recording_(recording),
        old_(store, old),
        properties_(store.properties(old.id)),
        writer_(store, recording) {
    for (const db::StreamInfo& stream : db::streams_of(store.sql(), old.id, "serial")) {
      ports_[stream.source].push_back(stream);
      all_chunks_ += stream.row_count;
    }
  }

  std::vector<DecodeReport> run(const Decoding& decoding, const db::Progress& progress) {
    const std::string name = db::in_quotes(old_.entry().name);
    if (ports_.empty()) {
      throw db::InputError(
          name + " has no serial bytes to decode. Only 'record' and 'import --capture' store any.");
    }
    if (ports_.size() > 1 && !(decoding.protocol.empty() && decoding.tag.empty())) {
      throw db::InputError(fmt::format(
          "{} has {} ports, and --protocol and --tag cannot say which is meant. Leave them out.",
          name, ports_.size()));
    }
    copy_notes();
    for (const db::StreamInfo& stream : db::streams_of(store_.sql(), old_.entry().id)) {
      copy_stream(stream);
    }
    std::vector<DecodeReport> reports;
    for (const auto& [source, streams] : ports_) {
      reports.push_back(decode(source, streams, decoding, progress));
    }
    if (db::streams_of(store_.sql(), recording_, "range").empty()) {
      throw db::InputError(why_no_ranges_);
    }
    return reports;
  }

 private:
  [[nodiscard]] std::string property(const std::string& source, const char* key) const {
    const auto found = properties_.find(source + " " + key);
    return found == properties_.end() ? "" : found->second;
  }

  void copy_notes() {
    for (const auto& [key, value] : properties_) {
      if (key != db::kReportedSurveyKey) {
        store_.set_property(recording_, key, value);
      }
    }
    if (!properties_.contains(db::kReportedSurveyKey)) {
      writer_.set_anchors(old_.anchors());
    }
    writer_.set_track(old_.track());
    for (const db::Mark& mark : old_.marks()) {
      writer_.add(mark);
    }
    old_.for_each_event([&](const db::Event& event) {
      if (!ports_.contains(event.source)) {
        writer_.add(event);
      }
    });
  }

  template <class Record, class Change>
  void copy_rows(const db::StreamInfo& stream, Change change) {
    db::StreamWriter<Record> copy = writer_.start_stream<Record>(stream.source, stream.scale);
    for_each_row<Record>(store_, stream, [&](Record& record) {
      change(record);
      copy.add(record);
    });
    copy.flush();
  }

  void copy_stream(const db::StreamInfo& stream) {
    const auto as_is = [](auto& /*record*/) {};
    const auto renumber = [&](db::DeviceNumber& device) {
      device = writer_.device(old_.devices().at(device));
    };
    if (stream.kind == "imu") {
      copy_rows<db::ImuSample>(stream, as_is);
    } else if (stream.kind == "imu_count") {
      copy_rows<db::ImuCounts>(stream, as_is);
    } else if (stream.kind == "truth") {
      copy_rows<db::TruthSample>(stream, as_is);
    } else if (stream.kind == "peer") {
      copy_rows<db::PeerPosition>(stream, [&](db::PeerPosition& row) { renumber(row.peer); });
    } else if (stream.kind == "range" && !ports_.contains(stream.source)) {
      copy_rows<db::Range>(stream, [&](db::Range& row) {
        renumber(row.tag);
        renumber(row.anchor);
      });
    }
  }

  [[nodiscard]] DecodeOptions options_of(const std::string& source, const Protocol& protocol,
                                         const Decoding& decoding) const {
    DecodeOptions options{decoding.tag.empty() ? property(source, "tag") : decoding.tag};
    if (!property(source, kNoArrivalsKey).empty()) {
      options.rate_hz = decoding.rate_hz > 0
                            ? decoding.rate_hz
                            : db::parse_real(property(source, "stated rate [Hz]")).value_or(0);
    } else if (decoding.rate_hz > 0) {
      throw db::InputError(fmt::format(
          "--rate is for saved logs, and the bytes of {} have their arrival times. Leave it out.",
          db::in_quotes(source)));
    } else {
      options.baud =
          static_cast<int>(db::parse_real(property(source, "baud")).value_or(protocol.baud));
    }
    return options;
  }

  DecodeReport decode(const std::string& source, const std::vector<db::StreamInfo>& streams,
                      const Decoding& decoding, const db::Progress& progress) {
    const std::size_t colon = source.find(':');
    const Protocol& protocol =
        protocol_named(decoding.protocol.empty() ? source.substr(0, colon) : decoding.protocol);
    ByteImport bytes(store_, recording_, protocol, source.substr(colon + 1),
                     options_of(source, protocol, decoding));
    std::set<std::int64_t> closed_ns;
    old_.for_each_event([&](const db::Event& event) {
      if (event.source == source && !reports_loss_in_decoding(event)) {
        bytes.keep(event);
        if (event.kind == "disconnect") {
          closed_ns.insert(event.time_ns);
        }
      }
    });
    for (const db::StreamInfo& stream : streams) {
      for_each_row<db::SerialChunk>(store_, stream, [&](const db::SerialChunk& chunk) {
        if (!closed_ns.empty() && *closed_ns.begin() < chunk.time_ns) {
          closed_ns.erase(closed_ns.begin(), closed_ns.lower_bound(chunk.time_ns));
          bytes.cut();
        }
        bytes.feed(chunk);
        if (progress) {
          progress(static_cast<double>(++done_chunks_) / static_cast<double>(all_chunks_));
        }
      });
      bytes.cut();
    }
    DecodeReport report = bytes.finish();
    if (report.counts.ranges == 0) {
      why_no_ranges_ = bytes.explain_no_ranges();
    }
    return report;
  }

  db::Store& store_;
  db::EntryId recording_;
  db::Recording old_;
  std::map<std::string, std::string> properties_;
  db::RecordingWriter writer_;
  std::map<std::string, std::vector<db::StreamInfo>> ports_;  ///< By source.
  std::int64_t all_chunks_ = 0;
  std::int64_t done_chunks_ = 0;
  std::string why_no_ranges_;
};

}  // namespace

DecodeReport import_capture(db::Store& store, db::EntryId recording,
                            const std::filesystem::path& path, const Decoding& decoding,
                            const db::Progress& progress) {
  const Protocol& protocol = protocol_named(decoding.protocol);
  SavedLog log(path);
  ByteImport bytes(store, recording, protocol, path.string(), {decoding.tag, 0, decoding.rate_hz});
  for (std::string block = log.read(); !block.empty(); block = log.read()) {
    bytes.feed({0, std::move(block)});
    if (progress) {
      progress(log.share_read());
    }
  }
  DecodeReport report = bytes.finish();
  if (report.counts.ranges == 0) {
    throw db::InputError(bytes.explain_no_ranges());
  }
  return report;
}

std::vector<DecodeReport> decode_anew(db::Store& store, db::EntryId recording, const db::Entry& old,
                                      const Decoding& decoding, const db::Progress& progress) {
  if (store.state(old) == db::EntryState::running) {
    throw db::InputError(db::in_quotes(old.name) + " is still being recorded. Wait for its end.");
  }
  return Redecoding(store, recording, old).run(decoding, progress);
}

}  // namespace rangerig::daq
