#include "hil/faults/fault.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/error.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "db/records.h"

namespace rangerig::hil {
namespace {

constexpr double kLatestFaultS = 1e9;
constexpr double kLongestDelayS = 60;  // What is delayed waits in memory.

struct SizeKey {
  std::string_view key;
  double fallback;
  double lowest;
  double highest;
};

struct FaultForm {
  std::string_view name;
  Fault::Kind kind;
  std::string_view sensor;  ///< Which it hits, unless it `chooses` and is told otherwise.
  std::vector<SizeKey> sizes;
  bool chooses = false;
  bool needs_a_size = false;
};

const std::vector<FaultForm>& fault_forms() {
  using enum Fault::Kind;
  static const std::vector<FaultForm> forms{
      {"drop", drop, "ranges", {{"share", 1, 0, 1}}},
      {"nlos", nlos, "ranges", {{"offset", 0.5, -1e3, 1e3}, {"excess", 0, 0, 1e3}}},
      {"outliers", outliers, "ranges", {{"share", 0.1, 0, 1}, {"size", 5, 0, 1e9}}},
      {"stuck", stuck, "ranges", {}},
      {"moved",
       moved,
       "ranges",
       {{"dx", 0, -1e4, 1e4}, {"dy", 0, -1e4, 1e4}, {"dz", 0, -1e4, 1e4}},
       false,
       true},
      {"imu-gap", imu_gap, "imu", {{"share", 1, 0, 1}}},
      {"imu-bias",
       imu_bias,
       "imu",
       {{"gx", 0, -100, 100},
        {"gy", 0, -100, 100},
        {"gz", 0, -100, 100},
        {"ax", 0, -1e3, 1e3},
        {"ay", 0, -1e3, 1e3},
        {"az", 0, -1e3, 1e3}},
       false,
       true},
      {"imu-saturation", imu_saturation, "imu", {{"gyro", 0.5, 0, 1e3}, {"accel", 10, 0, 1e4}}},
      {"clock", clock, "imu", {{"offset", 0.1, -kLongestDelayS, kLongestDelayS}}, true},
      {"late", late, "ranges", {{"delay", 0.1, 0, kLongestDelayS}, {"share", 1, 0, 1}}, true},
      {"reorder", reorder, "all", {{"window", 0.05, 0, kLongestDelayS}}, true}};
  return forms;
}

/// The text between the separator at `at` and the next, to which `at` moves. Two commas stand for
/// one within an id.
std::string take_pair(std::string_view text, std::size_t& at) {
  std::string pair;
  while (++at < text.size()) {
    if (text[at] == ',' && !text.substr(at).starts_with(",,")) {
      return pair;
    }
    at += text[at] == ',' ? 1 : 0;
    pair += text[at];
  }
  at = std::string_view::npos;
  return pair;
}

/// The KEY=VALUE pairs of one fault.
class FaultWords {
 public:
  FaultWords(std::string_view text, const FaultForm& form) : text_(text) {
    std::vector<std::string> keys{"from", "to", "for", "every"};
    if (form.sensor != "imu" || form.chooses) {
      keys.emplace_back("anchor");
    }
    if (form.chooses) {
      keys.emplace_back("sensor");
    }
    for (const SizeKey& size : form.sizes) {
      keys.emplace_back(size.key);
    }
    for (std::size_t at = text.find(':'); at != std::string_view::npos;) {
      const std::string whole = take_pair(text, at);
      const std::string_view pair = whole;
      const std::size_t equals = pair.find('=');
      const std::string key(db::trimmed(pair.substr(0, equals)));
      if (std::ranges::count(keys, key) == 0) {
        refuse(db::in_quotes(key) + " is not a key of it. " + db::suggestion(key, keys));
      }
      if (equals == std::string_view::npos || db::trimmed(pair.substr(equals + 1)).empty() ||
          !values_.emplace(key, db::trimmed(pair.substr(equals + 1))).second) {
        refuse(fmt::format("give {0} once, as {0}=VALUE.", key));
      }
    }
  }

  [[nodiscard]] bool has(std::string_view key) const { return values_.contains(key); }

  [[nodiscard]] std::string word(std::string_view key, std::string_view fallback) const {
    return has(key) ? values_.find(key)->second : std::string(fallback);
  }

  [[nodiscard]] double number(const SizeKey& size) const {
    const double value =
        has(size.key) ? db::parse_real(word(size.key, "")).value_or(db::kAbsent) : size.fallback;
    if (!(value >= size.lowest && value <= size.highest)) {
      refuse(fmt::format("{} must be a number from {} to {}, in SI units.", size.key, size.lowest,
                         size.highest));
    }
    return value;
  }

  [[nodiscard]] std::int64_t time_ns(std::string_view key) const {
    return db::to_nanoseconds(number({key, 0, 0, kLatestFaultS}));
  }

  [[noreturn]] void refuse(const std::string& problem) const {
    throw db::InputError(fmt::format("the fault {}: {}", db::in_quotes(text_), problem));
  }

 private:
  std::string_view text_;
  std::map<std::string, std::string, std::less<>> values_;
};

void read_times(const FaultWords& words, Fault& fault) {
  if (words.has("to") && words.has("for")) {
    words.refuse("give either to or for.");
  }
  fault.from_ns = words.time_ns("from");
  fault.to_ns = words.has("to") ? words.time_ns("to") : db::kNoTime;
  fault.to_ns = words.has("for") ? fault.from_ns + words.time_ns("for") : fault.to_ns;
  fault.every_ns = words.time_ns("every");
  if (fault.to_ns <= fault.from_ns) {
    words.refuse("it must end after it begins.");
  }
  if (words.has("every") && fault.every_ns <= fault.to_ns - fault.from_ns) {
    words.refuse("to repeat, it must have an end (to or for), and every must be longer than it.");
  }
  fault.text += "from=" + db::seconds_text(fault.from_ns);
  fault.text += fault.to_ns == db::kNoTime ? "" : ",to=" + db::seconds_text(fault.to_ns);
  fault.text += fault.every_ns == 0 ? "" : ",every=" + db::seconds_text(fault.every_ns);
}

void read_victims(const FaultWords& words, const FaultForm& form, Fault& fault) {
  fault.anchor = words.word("anchor", "");
  const std::string sensor = words.word("sensor", fault.anchor.empty() ? form.sensor : "ranges");
  fault.hits_imu = sensor == "imu" || sensor == "all";
  fault.hits_ranges = sensor == "ranges" || sensor == "all";
  if (!fault.hits_ranges && !(fault.hits_imu && fault.anchor.empty())) {
    words.refuse("sensor must be ranges or all, or imu if no anchor is named.");
  }
  if (fault.kind == Fault::Kind::moved && fault.anchor.empty()) {
    words.refuse("name the anchor that moved, with anchor=ID.");
  }
  fault.text += form.chooses ? ",sensor=" + sensor : "";
  fault.text += fault.anchor.empty() ? "" : ",anchor=";
  for (const char c : fault.anchor) {
    fault.text.append(c == ',' ? 2 : 1, c);
  }
}

}  // namespace

bool Fault::acts_at(std::int64_t elapsed_ns) const {
  const std::int64_t into_ns = elapsed_ns - from_ns;
  return into_ns >= 0 && (every_ns > 0 ? into_ns % every_ns : into_ns) < to_ns - from_ns;
}

std::int64_t Fault::next_end_ns(std::int64_t elapsed_ns) const {
  if (elapsed_ns < to_ns) {
    return to_ns;
  }
  return every_ns > 0 ? to_ns + ((elapsed_ns - to_ns) / every_ns + 1) * every_ns : db::kNoTime;
}

std::vector<std::string> fault_kinds() {
  std::vector<std::string> names;
  for (const FaultForm& form : fault_forms()) {
    names.emplace_back(form.name);
  }
  return names;
}

Fault parse_fault(std::string_view text) {
  const std::string_view name = text.substr(0, text.find(':'));
  const auto form = std::ranges::find(fault_forms(), name, &FaultForm::name);
  if (form == fault_forms().end()) {
    throw db::InputError(fmt::format("there is no fault {}. {} Write KIND:KEY=VALUE,KEY=VALUE.",
                                     db::in_quotes(name), db::suggestion(name, fault_kinds())));
  }
  const FaultWords words(text, *form);
  Fault fault{.kind = form->kind, .text = std::string(name) + ":"};
  read_times(words, fault);
  read_victims(words, *form, fault);
  std::vector<std::string> unset;
  for (const SizeKey& size : form->sizes) {
    const double value = fault.sizes[std::string(size.key)] = words.number(size);
    if (form->needs_a_size && value == 0) {
      unset.emplace_back(size.key);
    } else {
      fault.text += fmt::format(",{}={}", size.key, value);
    }
  }
  if (form->needs_a_size && unset.size() == form->sizes.size()) {
    words.refuse("give its size, with any of " + db::listed(unset) + ".");
  }
  return fault;
}

std::vector<Fault> parse_faults(const std::vector<std::string>& texts) {
  std::vector<Fault> faults(texts.size());
  std::ranges::transform(texts, faults.begin(), parse_fault);
  return faults;
}

std::string faults_to_json(const std::vector<Fault>& faults) {
  db::Json json = db::Json::array();
  for (const Fault& fault : faults) {
    json.push_back(fault.text);
  }
  return json.dump(-1, ' ', true, db::Json::error_handler_t::replace);
}

std::vector<Fault> faults_from_json(const std::string& json) {
  return parse_faults(db::Json::parse(json));
}

}  // namespace rangerig::hil
