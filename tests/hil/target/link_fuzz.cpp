// Feeds the device library raw bytes, and then the same cut into requests with sound CRCs. Whatever
// it answers must be a sound frame.
#include <array>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "rangerig_link.h"

namespace {

void check_answer(void* context, const std::uint8_t* bytes, std::size_t size) {
  for (std::size_t at = 0; at < size; ++at) {
    if (rangerig_deframe(static_cast<rangerig_deframer*>(context), bytes[at]) < 0) {
      std::abort();
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static std::array<float, 2> settings;
  static std::array<std::uint32_t, 8> words;
  std::vector<std::uint8_t> request(RANGERIG_SMALLEST_BUFFER);
  std::vector<std::uint8_t> answer(RANGERIG_SMALLEST_BUFFER);
  std::vector<std::uint8_t> heard(RANGERIG_SMALLEST_BUFFER + RANGERIG_CRC_SIZE);
  rangerig_deframer host{heard.data(), heard.size()};
  const rangerig_device device{
      .context = &host,
      .identity = "an identity that is longer than any text may be on the link",
      .write = check_answer,
      .estimators = 1,
      .describe =
          [](void*, std::uint8_t) {
            return rangerig_estimator{"e", true, 2};
          },
      .parameter = [](void*, std::uint8_t, std::uint8_t) { return rangerig_parameter{"p"}; },
      .set = [](void*, std::uint8_t index, float value) { settings.at(index) = value; },
      .calibration_words = words.size(),
      .calibration = [](void*, std::uint16_t index, std::uint32_t word) { words.at(index) = word; },
      .start = [](void*) {},
      .range = [](void*, const rangerig_range*, rangerig_update*) {},
      .estimate = [](void*, std::int64_t, rangerig_estimate*) {}};
  rangerig_link link;
  rangerig_link_init(&link, &device, request.data(), request.size(), answer.data(), answer.size());
  rangerig_link_receive(&link, data, size);

  // Each request is a size, a kind and a payload.
  std::uint8_t sequence = 0;
  for (std::size_t at = 0; at < size && at + 2 + data[at] <= size; at += 2 + data[at]) {
    std::vector<std::uint8_t> body{RANGERIG_LINK_VERSION, data[at + 1], 7, 0, ++sequence, 0};
    body.insert(body.end(), data + at + 2, data + at + 2 + data[at]);
    rangerig_frame(
        body.data(), body.size(),
        [](void* to, const std::uint8_t* bytes, std::size_t count) {
          rangerig_link_receive(static_cast<rangerig_link*>(to), bytes, count);
        },
        &link);
  }
  return 0;
}
