#include "calibration/imu/kalibr.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/formats/input.h"
#include "db/formats/table/decoder.h"
#include "db/formats/table/numbers.h"

namespace rangerig::calibration {
namespace {

constexpr std::size_t kLongestYamlBytes = 1 << 20;

std::string yaml_text(const std::filesystem::path& file, const std::string& name) {
  std::ifstream bytes = db::open_input(file);
  db::Decoder decoder(bytes, name, "");
  std::string text;
  while (text.size() <= kLongestYamlBytes && decoder.append_to(text)) {
  }
  if (decoder.met_invalid_bytes() || text.size() > kLongestYamlBytes) {
    throw db::InputError(name + " is not text, or is too long to be a Kalibr imu.yaml.");
  }
  for (std::size_t at = text.find('\r'); at != std::string::npos; at = text.find('\r', at + 1)) {
    text[at] = text[at + 1] == '\n' ? '\r' : '\n';
  }
  // No-break spaces come with text that was copied from a web page.
  for (std::size_t at = text.find("\u00a0"); at != std::string::npos;
       at = text.find("\u00a0", at)) {
    text.replace(at, 2, " ");
  }
  if (text.starts_with("%YAML:")) {
    text.front() = '#';  // OpenCV's first line, which is not YAML.
  }
  return text;
}

double positive_value(const YAML::Node& section, std::string_view key, const std::string& name) {
  double value = 0;
  for (const auto& entry : section) {
    if (entry.first.Scalar() != key) {
      continue;
    }
    const std::string where = fmt::format("{}:{}: {}", name, entry.first.Mark().line + 1, key);
    if (value > 0) {
      throw db::InputError(where + " is given twice. Keep one.");
    }
    value = db::parse_real(db::trimmed(entry.second.Scalar())).value_or(0);
    if (!(value > 0)) {
      throw db::InputError(fmt::format("{} must be one positive number, such as 1.5e-3, not {}.",
                                       where, db::in_quotes(YAML::Dump(entry.second))));
    }
  }
  if (value == 0) {
    throw db::InputError(fmt::format(
        "{} has no '{}: VALUE', at its top or under imu0. 'rangerig calibrate imu' writes such a "
        "file.",
        name, key));
  }
  return value;
}

}  // namespace

std::array<double, 4> read_imu_yaml(const std::filesystem::path& file) {
  const std::string name = db::printable(file.string());
  try {
    const YAML::Node root = YAML::Load(yaml_text(file, name));
    const YAML::Node top = root.IsMap() ? root : YAML::Node(YAML::NodeType::Map);
    const YAML::Node section = top["imu0"] && top["imu0"].IsMap() ? top["imu0"] : top;
    std::array<double, 4> values{};
    for (std::size_t index = 0; index < values.size(); ++index) {
      values[index] = positive_value(section, kKalibrNoiseKeys[index], name);
    }
    return values;
  } catch (const YAML::Exception& error) {
    throw db::InputError(fmt::format("{}:{}: this is not YAML: {}.", name, error.mark.line + 1,
                                     db::printable(error.msg)));
  }
}

}  // namespace rangerig::calibration
