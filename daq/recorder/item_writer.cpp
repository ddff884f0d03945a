#include "daq/recorder/item_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace rangerig::daq {

ItemWriter::ItemWriter(db::Store& store, db::EntryId recording, std::string source,
                       std::int64_t shift_ns)
    : store_(&store),
      recording_(recording),
      writer_(store, recording),
      source_(std::move(source)),
      shift_ns_(shift_ns) {}

void ItemWriter::add(const Item& item) {
  std::visit([this](const auto& each) { write(each); }, item);
}

void ItemWriter::write(const db::ImuScale& scale) {
  if (imu_) {
    const db::ImuScale& old = imu_->info().scale;
    if (old.rate_radps == scale.rate_radps &&
        old.specific_force_mps2 == scale.specific_force_mps2 &&
        old.temperature_c == scale.temperature_c) {
      return;
    }
    imu_->flush();
  }
  imu_ = writer_.start_stream<db::ImuCounts>(source_, scale);
}

void ItemWriter::write(const db::ImuCounts& counts) {
  db::ImuCounts moved = counts;
  moved.time_ns += shift_ns_;
  moved.arrival_ns += shift_ns_;
  imu_.value().add(moved);
}

void ItemWriter::write(const RangeReading& reading) {
  db::Range range{shifted(reading.time_ns), 0, 0, reading.range_m, reading.details};
  try {
    range.tag = writer_.device(reading.tag);
    range.anchor = writer_.device(reading.anchor);
  } catch (const db::InputError& error) {
    // Noise on a line can make up ids. That must not end the recording of the real ones.
    if (!std::exchange(out_of_devices_, true)) {
      write(db::Event{
          .time_ns = reading.time_ns,
          .kind = "fault",
          .message =
              error.what() + std::string("; ranges to further ids stay in the serial bytes only")});
    }
    return;
  }
  if (!ranges_) {
    ranges_ = writer_.start_stream<db::Range>(source_);
  }
  ranges_->add(range);
}

void ItemWriter::write(const db::SerialChunk& chunk) {
  if (!serial_) {
    serial_ = writer_.start_stream<db::SerialChunk>(source_);
  }
  serial_->add({shifted(chunk.time_ns), chunk.bytes});
}

void ItemWriter::write(const db::Anchor& anchor) {
  if (reported_.size() < db::kMostDevices || reported_.contains(anchor.id)) {
    const auto& [x_m, y_m, z_m] = anchor.position_m;
    write(Property{fmt::format("position of {} [m]", anchor.id),
                   fmt::format("{}, {}, {}", x_m, y_m, z_m)});
    reported_[anchor.id] = anchor;
    reported_changed_ = true;
  }
}

void ItemWriter::write(db::Event event) {
  event.time_ns = shifted(event.time_ns);
  event.end_ns = shifted(event.end_ns);
  event.source = source_;
  writer_.add(event);
}

void ItemWriter::write(const Property& property) {
  store_->set_property(recording_, source_ + " " + property.key, property.value);
}

void ItemWriter::adopt_reported_anchors() {
  const db::Vector3& first_m = reported_.begin()->second.position_m;
  const bool unconfigured = std::ranges::all_of(reported_, [&](const auto& each) {
    return each.second.position_m[0] == first_m[0] && each.second.position_m[1] == first_m[1];
  });
  std::vector<db::Anchor> survey = db::read_anchors(store_->sql(), recording_);
  if (unconfigured ||
      (!survey.empty() && !store_->properties(recording_).contains(db::kReportedSurveyKey))) {
    return;
  }
  std::erase_if(survey, [&](const db::Anchor& anchor) { return reported_.contains(anchor.id); });
  for (const auto& [id, anchor] : reported_) {
    survey.push_back(anchor);
  }
  writer_.set_anchors(survey);
  store_->set_property(recording_, db::kReportedSurveyKey, "as the modules report it");
}

void ItemWriter::flush() {
  if (imu_) {
    imu_->flush();
  }
  if (ranges_) {
    ranges_->flush();
  }
  if (serial_) {
    serial_->flush();
  }
  if (std::exchange(reported_changed_, false)) {
    adopt_reported_anchors();
  }
}

}  // namespace rangerig::daq
