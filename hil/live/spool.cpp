#include "hil/live/spool.h"

#include <cstring>
#include <variant>

namespace rangerig::hil {
namespace {

using Spooled = std::variant<db::Estimate, db::Update, db::FedStretch>;
static_assert(std::is_trivially_copyable_v<Spooled>);

void check_spool(bool sound) {
  if (!sound) {
    throw db::SystemError(std::string("the live run's temporary file failed: ") +
                          std::strerror(errno) + ".");
  }
}

}  // namespace

Spool::Spool(Watch watch) : file_(std::tmpfile(), std::fclose), watch_(std::move(watch)) {
  check_spool(file_ != nullptr);
}

template <class Record>
void Spool::write(const Record& record) {
  const Spooled spooled(record);
  check_spool(std::fwrite(&spooled, sizeof spooled, 1, file_.get()) == 1);
}

void Spool::add(const db::Estimate& estimate) {
  write(estimate);
  watch_(estimate);
}

void Spool::add(const db::Update& update) { write(update); }

void Spool::note_fed(std::int64_t stream, std::int64_t number) {
  if (stretch_.stream != stream || stretch_.first + stretch_.count != number) {
    if (stretch_.count > 0) {
      write(stretch_);
    }
    stretch_ = {stream, number, 0};
  }
  ++stretch_.count;
}

void Spool::finish(std::int64_t resets) {
  write(stretch_);
  check_spool(std::fflush(file_.get()) == 0);
  resets_ = resets;
}

void Spool::pour_into(db::RunOutput& output, db::FeedOrderWriter& order) {
  std::rewind(file_.get());
  for (Spooled spooled; std::fread(&spooled, sizeof spooled, 1, file_.get()) == 1;) {
    if (const auto* stretch = std::get_if<db::FedStretch>(&spooled)) {
      order.add(*stretch);
    } else if (const auto* update = std::get_if<db::Update>(&spooled)) {
      output.add(*update);
    } else {
      output.add(std::get<db::Estimate>(spooled));
    }
  }
  check_spool(std::ferror(file_.get()) == 0);
  output.finish(resets_);
}

}  // namespace rangerig::hil
