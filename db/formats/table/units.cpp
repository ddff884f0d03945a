#include "db/formats/table/units.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <utility>

#include "db/base/text.h"
#include "db/records.h"

namespace rangerig::db {
namespace {

struct NamedUnit {
  Quantity quantity;
  std::string_view spelling;
  std::string_view keys;
  Unit unit;
};

constexpr double kDegreeRad = std::numbers::pi / 180;

using enum Quantity;
constexpr auto kUnits = std::to_array<NamedUnit>({
    {time, "s", "s sec secs second seconds unixs 秒", {}},
    {time, "ms", "ms msec millis millisecond milliseconds unixms 毫秒", {-3}},
    {time, "us", "us usec micros microsecond microseconds unixus 微秒", {-6}},
    {time, "ns", "ns nsec nanos nanosecond nanoseconds unixns 纳秒", {-9}},
    {length, "m", "m meter meters metre metres 米", {}},
    {length, "dm", "dm", {-1}},
    {length, "cm", "cm centimeter centimeters centimetre centimetres 厘米", {-2}},
    {length, "mm", "mm millimeter millimeters millimetre millimetres 毫米", {-3}},
    {length, "km", "km", {3}},
    {length, "ft", "ft feet foot", {0, 0.3048}},
    {length, "in", "in inch inches", {0, 0.0254}},
    {speed, "m/s", "ms mps ms1 msec", {}},
    {speed, "cm/s", "cms cmps cms1", {-2}},
    {speed, "mm/s", "mms mmps mms1", {-3}},
    {speed, "km/h", "kmh kph", {0, 1 / 3.6}},
    {acceleration, "m/s2", "ms2 mss mps2 mpss msec2", {}},
    {acceleration, "g", "g gs", {0, kGravityMps2}},
    {acceleration, "mg", "mg millig", {-3, kGravityMps2}},
    {acceleration, "cm/s2", "cms2 cmps2", {-2}},
    {acceleration, "mm/s2", "mms2 mmps2", {-3}},
    {angular_rate, "rad/s", "rads rads1 radps radsec radpers rad radianss", {}},
    {angular_rate, "deg/s", "degs degs1 degps dps degsec degpers deg degreess", {0, kDegreeRad}},
    {angular_rate, "mrad/s", "mrads mradps", {-3}},
    {angular_rate, "mdeg/s", "mdegs mdps", {-3, kDegreeRad}},
    {angular_rate, "deg/h", "degh deghr dph", {0, kDegreeRad / 3600}},
    {temperature, "C", "c degc celsius deg", {}},
    {temperature, "K", "k kelvin", {0, 1, -273.15}},
    {temperature, "F", "f degf fahrenheit", {0, 5.0 / 9, -160.0 / 9}},
});

constexpr auto kSigns = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"°", "deg"},
    {"º", "deg"},
    {"℃", "degc"},
    {"µ", "u"},
    {"μ", "u"},
    {"²", "2"},
    {"¹", "1"},
    {"⁻", ""},
    {"·", ""},
    {"−", ""},
    {"–", ""},
    {"\u00A0", ""},
    {"\u3000", ""},
});

}  // namespace

std::string key_of(std::string_view text) {
  const std::string lower = lowered(text);
  std::string key;
  for (std::string_view rest = lower; !rest.empty();) {
    const char c = rest[0];
    const bool high = static_cast<unsigned char>(c) >= 0x80;
    const auto* sign = std::ranges::find_if(
        kSigns, [&](const auto& each) { return high && rest.starts_with(each.first); });
    if (sign != kSigns.end()) {
      key += sign->second;
    } else if (high || (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
      key += c;
    }
    rest.remove_prefix(sign != kSigns.end() ? sign->first.size() : 1);
  }
  return key;
}

std::optional<Unit> find_unit(Quantity quantity, std::string_view key) {
  for (const NamedUnit& named : kUnits) {
    if (named.quantity == quantity && among(key, named.keys)) {
      return named.unit;
    }
  }
  return std::nullopt;
}

std::string known_units(Quantity quantity) {
  std::string spellings;
  for (const NamedUnit& named : kUnits) {
    if (named.quantity == quantity) {
      (spellings += spellings.empty() ? "" : ", ") += named.spelling;
    }
  }
  return spellings;
}

bool among(std::string_view word, std::string_view words) {
  while (!words.empty()) {
    const std::size_t size = std::min(words.find(' '), words.size());
    if (size > 0 && words.substr(0, size) == word) {
      return true;
    }
    words.remove_prefix(std::min(size + 1, words.size()));
  }
  return false;
}

}  // namespace rangerig::db
