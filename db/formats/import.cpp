#include "db/formats/import.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "db/base/text.h"
#include "db/formats/euroc_layout.h"
#include "db/formats/input.h"
#include "db/formats/plausibility.h"
#include "db/formats/table/reader.h"
#include "db/recording.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kDamagedRowsWarnedOf = 20;
constexpr std::size_t kMostTrackPoints = 100'000;

Vector3 vector_from(const TableReader& row, Field first) {
  const auto field = [&](int axis) { return static_cast<Field>(static_cast<int>(first) + axis); };
  return {row.value(field(0)), row.value(field(1)), row.value(field(2))};
}

bool same_place(const Vector3& a, const Vector3& b) {
  return a[0] == b[0] && a[1] == b[1] && (a[2] == b[2] || (!present(a[2]) && !present(b[2])));
}

class Importer {
 public:
  Importer(Store& store, const Entry& recording, ImportOptions options, const Warn& warn)
      : writer_(store, recording.id),
        options_(std::move(options)),
        warn_(warn),
        plausibility_(options_.as_is, warn) {}

  FileReport read(const InputFile& file, const std::function<void(std::size_t)>& on_bytes) {
    std::ifstream bytes = open_input(file.path);
    name_ = printable(file.path.string());
    TableReader reader(bytes, name_, file.table, options_.read);
    report_ = {.file = file, .unused_columns = reader.unused_columns()};
    report_.has_times = reader.header().match.find(Field::t) != nullptr;
    on_bytes_ = on_bytes;
    for (const Column& column : reader.header().match.columns) {
      used_choices_.insert(column.chosen_by);
      if (!column.anchor.empty()) {
        report_.anchor_columns.push_back(column.anchor);
      }
    }
    read_rows(reader);
    plausibility_.note_units(file.table, reader);
    for (const std::string& remark : reader.remarks()) {
      warn_(remark);
    }
    if (report_.damaged_rows > kDamagedRowsWarnedOf) {
      warn_(fmt::format("{}: {} damaged rows in all; the view 'events' names each", name_,
                        report_.damaged_rows));
    }
    if (report_.records == 0) {
      warn_(name_ + " has no rows");
    }
    return report_;
  }

  void finish(const Store& store, const Entry& entry, const std::set<Table>& tables) {
    for (const ReadOptions::Choice& choice : options_.read.all_columns()) {
      if (!used_choices_.contains(&choice)) {
        throw InputError(fmt::format("{}: no file has that column for that field.", choice.option));
      }
    }
    if (tables.contains(Table::anchors)) {
      std::vector<Anchor> survey;
      for (const auto& [id, anchor] : anchors_) {
        survey.push_back(anchor);
      }
      writer_.set_anchors(survey);
    }
    if (tables.contains(Table::track)) {
      writer_.set_track(track_);
    }
    plausibility_.check_whole(store, Recording(store, entry), tables);
  }

  void clear_truth() { writer_.clear_truth(); }
  [[nodiscard]] const ReadOptions& read_options() const { return options_.read; }

 private:
  void read_rows(TableReader& row) {
    switch (report_.file.table) {
      case Table::anchors:
      case Table::heights:
        return read_survey(row);
      case Table::peers:
        return read_peers(row);
      case Table::imu:
        return read_imu(row);
      case Table::ranges:
        return read_ranges(row);
      case Table::truth:
        return read_truth(row);
      case Table::track:
        return read_track(row);
      case Table::marks:
        return read_marks(row);
    }
  }

  bool next(TableReader& row) {
    if (++rows_ % 4096 == 0) {
      on_bytes_(row.bytes_read());
    }
    return row.next(on_damage_);
  }

  void note_damage(const std::string& message) {
    if (!options_.skip_damaged) {
      throw InputError(message + ". Mend the row, or add --skip-damaged to go on without it.");
    }
    writer_.add(
        Event{.kind = "damaged_row", .source = name_, .lost_samples = 1, .message = message});
    if (++report_.damaged_rows <= kDamagedRowsWarnedOf) {
      warn_(message + "; skipped");
    }
  }

  DeviceNumber device(const TableReader& row, std::string_view id) {
    try {
      return writer_.device(id);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: {}. If that column holds no ids, name the right one with --column.",
                      row.where(), error.what()));
    }
  }

  void read_survey(TableReader& row) {
    while (next(row)) {
      const Anchor anchor{std::string(row.text(Field::anchor)), vector_from(row, Field::x),
                          row.value(Field::sigma)};
      const auto [known, is_new] = anchors_.try_emplace(anchor.id, anchor);
      if (!same_place(known->second.position_m, anchor.position_m)) {
        throw InputError(fmt::format(
            "{}: anchor {} already has another position. Keep one, or give an anchor that moves "
            "with --peers.",
            row.where(), in_quotes(anchor.id)));
      }
      if (anchors_.size() > kMostDevices) {
        throw InputError(fmt::format("{}: there are more anchors than the limit of {} devices.",
                                     row.where(), kMostDevices));
      }
      options_.read.known_anchors.insert(anchor.id);
      report_.records += is_new ? 1 : 0;
    }
  }

  /// `make` adds the current row's records to the stream.
  template <class Record, class Make>
  void read_stream(TableReader& row, Make make) {
    auto stream = writer_.start_stream<Record>(report_.file.path.filename().string());
    while (next(row)) {
      make(stream);
    }
    stream.flush();
    report_.records = stream.info().row_count;
  }

  void read_peers(TableReader& row) {
    read_stream<PeerPosition>(row, [&](auto& stream) {
      stream.add({row.time_ns(), device(row, row.text(Field::anchor)), vector_from(row, Field::x),
                  row.value(Field::sigma)});
      options_.read.known_anchors.emplace(row.text(Field::anchor));
    });
  }

  void read_imu(TableReader& row) {
    ImuEvidence evidence;
    read_stream<ImuSample>(row, [&](auto& stream) {
      const ImuSample sample{row.time_ns(), vector_from(row, Field::gx),
                             vector_from(row, Field::ax), row.value(Field::temperature)};
      stream.add(sample);
      evidence.add(sample);
    });
    plausibility_.check_imu(evidence, row, name_);
  }

  void read_details(const TableReader& row, const std::vector<Detail>& columns,
                    Details& details) const {
    details.set(Detail::rx_power, kAbsent);  // Those filled in for the row before.
    details.set(Detail::fp_power, kAbsent);
    for (const Detail detail : columns) {
      details.set(detail, row.value(field_of(detail)));
    }
    if (options_.prf) {
      fill_in_powers(details, *options_.prf);
    }
  }

  /// Absent if the row is damaged.
  double range_of(const TableReader& row, const Details& details) {
    if (!stamps_.scheme) {
      return row.value(Field::range);
    }
    const double range_m = range_from_timestamps_m(details, stamps_);
    if (!present(range_m)) {
      note_damage(fmt::format(
          "{}: a value that {} ranging needs is missing, repeated, or no whole count of 40 bits",
          row.where(), kSchemeNames[static_cast<std::size_t>(*stamps_.scheme)]));
    }
    return range_m;
  }

  /// One scheme serves a whole file, so that a lost stamp does not make a worse range unnoticed.
  void choose_scheme(const ColumnMatch& match, std::uint64_t detail_mask) {
    stamps_ = options_.timestamps;
    if (match.find(Field::range) != nullptr) {
      if (std::exchange(stamps_.scheme, std::nullopt)) {
        warn_(name_ + " has its own ranges, so --scheme does not apply to it");
      }
    } else if (!stamps_.scheme) {
      stamps_.scheme = best_scheme(detail_mask);
      if (stamps_.scheme == Scheme::single_sided) {
        warn_(name_ +
              ": single-sided ranges with no skew_ppm are off by 15 cm for each ppm between the "
              "clocks and ms of reply time");
      }
    }
  }

  void read_ranges(TableReader& row) {
    std::vector<Detail> details;
    std::uint64_t mask = 0;
    for_each_detail((std::uint64_t{1} << kDetailNames.size()) - 1, [&](Detail detail) {
      if (row.header().match.find(field_of(detail)) != nullptr) {
        details.push_back(detail);
        mask |= std::uint64_t{1} << static_cast<unsigned>(detail);
      }
    });
    choose_scheme(row.header().match, mask);
    RangeEvidence evidence;
    Range range;
    read_stream<Range>(row, [&](auto& stream) {
      const auto add = [&](std::string_view anchor, double range_m) {
        const bool untagged = row.text(Field::tag).empty();
        report_.lacks_tags = report_.lacks_tags || untagged;
        range.tag = device(row, untagged ? options_.tag : row.text(Field::tag));
        range.anchor = device(row, anchor);
        range.range_m = range_m;
        stream.add(range);
        evidence.add(range);
      };
      range.time_ns = row.time_ns();
      read_details(row, details, range.details);
      const double own_m = row.header().match.wide ? kAbsent : range_of(row, range.details);
      if (present(own_m)) {
        add(row.text(Field::anchor), own_m);
      }
      for (const auto& [anchor, range_m] : row.anchor_ranges()) {
        add(anchor, range_m);
      }
    });
    plausibility_.check_ranges(evidence, row, name_);
  }

  void read_truth(TableReader& row) {
    TruthEvidence evidence;
    read_stream<TruthSample>(row, [&](auto& stream) {
      const TruthSample sample{row.time_ns(), vector_from(row, Field::x),
                               vector_from(row, Field::vx)};
      stream.add(sample);
      evidence.add(sample, row);
    });
    plausibility_.check_truth(evidence);
  }

  void read_track(TableReader& row) {
    for (; next(row); ++report_.records) {
      if (track_.size() == kMostTrackPoints) {
        throw InputError(fmt::format(
            "{}: a tape track is limited to {} points. Give a measured path with --truth.",
            row.where(), kMostTrackPoints));
      }
      track_.push_back({row.value(Field::x), row.value(Field::y),
                        std::string(row.text(Field::label)), row.time_ns()});
    }
  }

  void read_marks(TableReader& row) {
    for (; next(row); ++report_.records) {
      writer_.add(Mark{row.time_ns(), std::string(row.text(Field::label))});
    }
  }

  RecordingWriter writer_;
  ImportOptions options_;
  const Warn& warn_;
  Plausibility plausibility_;
  TableReader::OnDamage on_damage_ = [this](const std::string& message) { note_damage(message); };
  std::map<std::string, Anchor> anchors_;
  std::vector<TrackPoint> track_;
  std::set<const ReadOptions::Choice*> used_choices_;

  // Of the file being read.
  std::string name_;
  FileReport report_;
  TimestampOptions stamps_;  ///< With a scheme only if its ranges come from timestamps.
  std::function<void(std::size_t)> on_bytes_;
  std::int64_t rows_ = 0;
};

/// Adds what the headers of the files not yet read would ask for, so that one try is enough.
ColumnError with_later_files(const ColumnError& first, std::span<const InputFile> later,
                             const ReadOptions& options) {
  std::string problems = first.problem();
  std::vector<std::string> suggested = first.options();
  for (const InputFile& file : later) {
    try {
      std::ifstream bytes = open_input(file.path);
      const TableReader reader(bytes, printable(file.path.string()), file.table, options);
    } catch (const ColumnError& error) {
      const std::size_t before = suggested.size();
      for (const std::string& option : error.options()) {
        if (std::ranges::count(suggested, option) == 0) {
          suggested.push_back(option);
        }
      }
      problems += suggested.size() > before ? "\n" + error.problem() : "";
    }
  }
  return {problems, suggested};
}

std::size_t size_or_zero(const fs::path& path) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  return error ? 0 : size;
}

}  // namespace

std::vector<InputFile> files_in(const fs::path& folder, const Warn& warn) {
  std::error_code error;
  std::vector<InputFile> files;
  std::vector<std::string> others;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (!among(lowered(entry.path().extension().string()), ".csv .tsv .txt .tum")) {
      continue;
    }
    const auto* name = std::ranges::find(kTableNames, lowered(entry.path().stem().string()));
    if (name == kTableNames.end()) {
      others.push_back(entry.path().filename().string());
    } else {
      files.push_back({static_cast<Table>(name - kTableNames.begin()), entry.path()});
    }
  }
  if (error) {
    throw InputError(fmt::format(
        "cannot read the folder {}: {}. Single files go with --imu, --ranges and --anchors.",
        in_quotes(folder.string()), error.message()));
  }
  for (const Table table : kEurocTables) {
    for (const fs::path& home : {folder / kEurocFolder, folder}) {
      if (fs::exists(home / euroc_file(table), error)) {
        files.push_back({table, home / euroc_file(table)});
      }
    }
  }
  if (files.empty()) {
    throw InputError(fmt::format(
        "the folder {} holds no imu.csv, ranges.csv, anchors.csv, peers.csv, truth.csv or "
        "track.csv. Name its files with --imu, --ranges and --anchors.",
        in_quotes(folder.string())));
  }
  // The plain name wins over a twin with another ending, which would double the rows.
  std::ranges::stable_sort(files, {}, [](const InputFile& file) {
    return std::pair(file.table, lowered(file.path.extension().string()));
  });
  for (std::size_t at = files.size() - 1; at > 0; --at) {
    if (files[at].table == files[at - 1].table) {
      others.push_back(files[at].path.lexically_relative(folder).string());
      files.erase(files.begin() + static_cast<std::ptrdiff_t>(at));
    }
  }
  if (!others.empty()) {
    std::ranges::sort(others);
    warn(fmt::format("these files of {} are not read unless an option names them: {}",
                     in_quotes(folder.string()), listed(others)));
  }
  return files;
}

std::vector<FileReport> import_files(Store& store, const Entry& recording,
                                     std::vector<InputFile> files, ImportOptions options,
                                     const Warn& warn, const Progress& progress) {
  std::ranges::stable_sort(files, {}, &InputFile::table);
  std::set<Table> tables;
  std::size_t all_bytes = 1;
  for (const InputFile& file : files) {
    if (std::ranges::count_if(files, [&](const InputFile& other) {
          std::error_code ignored;
          return other.table == file.table && fs::equivalent(other.path, file.path, ignored);
        }) > 1) {
      throw InputError(in_quotes(file.path.string()) +
                       " is given twice, which would double its rows.");
    }
    tables.insert(file.table);
    all_bytes += size_or_zero(file.path);
  }
  Importer importer(store, recording, std::move(options), warn);
  if (tables.contains(Table::truth)) {
    importer.clear_truth();
  }
  std::vector<FileReport> reports;
  std::size_t done_bytes = 0;
  const auto on_bytes = [&](std::size_t bytes) {
    if (progress) {
      progress(static_cast<double>(done_bytes + bytes) / static_cast<double>(all_bytes));
    }
  };
  for (std::size_t at = 0; at < files.size(); done_bytes += size_or_zero(files[at++].path)) {
    try {
      reports.push_back(importer.read(files[at], on_bytes));
    } catch (const ColumnError& error) {
      throw with_later_files(error, std::span(files).subspan(at + 1), importer.read_options());
    }
  }
  if (std::ranges::all_of(reports, [](const FileReport& report) { return report.records == 0; })) {
    throw InputError("there is nothing to store: no file has a sound row.");
  }
  importer.finish(store, recording, tables);
  return reports;
}

}  // namespace rangerig::db
