#include <fmt/core.h>

#include <array>
#include <bit>

#include "calibration/model.h"

namespace rangerig::calibration {
namespace {

/// Octal escapes for all but the plainest characters: an id may be any text.
std::string c_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool plain = byte < 0x80 && (std::isalnum(byte) != 0 || c == '-' || c == '_' || c == ' ');
    quoted += plain ? std::string(1, c) : fmt::format("\\{:03o}", byte);
  }
  return quoted + '"';
}

/// Nine digits give back every bit.
std::string c_float(double value) { return fmt::format("{:.8e}F", static_cast<float>(value)); }

}  // namespace

std::string c_header(const Model& model) {
  std::string text = fmt::format(
      R"(/* A calibration, written by rangerig {}.
 *
 * A range reads long by the delays of its two ends together. For the delays alone, subtract them.
 * For all stages, copy rangerig_correction into a rangerig::fusion::CorrectionModel of the same
 * version, and call rangerig::fusion::correct_range (fusion/correction/correction.h). */
#ifndef RANGERIG_CALIBRATION_H
#define RANGERIG_CALIBRATION_H

#include <stdint.h>

#define RANGERIG_SHARED_DELAY_M {} /* For a device that is not listed. */
#define RANGERIG_DEVICE_COUNT {}

static const struct rangerig_delay {{
  const char* id; /* Null after the last. */
  float delay_m;
}} rangerig_delays[RANGERIG_DEVICE_COUNT + 1] = {{
)",
      db::program_version(), c_float(model.shared_delay_m), model.delays.size());
  for (const auto& [id, delay] : model.delays) {
    text +=
        fmt::format("    {{{}, {}}},{}\n", c_string(id), c_float(delay.delay_m),
                    delay.determined ? "" : " /* Right only in the pairs that were measured. */");
  }
  const auto words = std::bit_cast<std::array<std::uint32_t, sizeof(fusion::CorrectionModel) / 4>>(
      model.correction);
  text += fmt::format(
      "    {{0, RANGERIG_SHARED_DELAY_M}}}};\n\nstatic const uint32_t rangerig_correction[{}] = {{",
      words.size());
  std::size_t used = words.size();
  for (; used > 1 && words[used - 1] == 0; --used) {
  }
  for (std::size_t at = 0; at < used; ++at) {
    text += fmt::format("{}0x{:08X}U,", at % 7 == 0 ? "\n    " : " ", words[at]);
  }
  return text + "\n};\n\n#endif\n";
}

}  // namespace rangerig::calibration
