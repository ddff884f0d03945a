#include "rangerig_link.h"

#include <string.h>

enum {
  link_flag = 0x7E,
  link_escape = 0x7D,
  link_escape_bit = 0x20,
  link_whole_estimator = 0xFF,
  link_largest_frame = 8192
};
enum { link_greeted, link_selected, link_running };

/* Framing */

static uint32_t crc32_of(const uint8_t* bytes, size_t size) {
  static const uint32_t nibbles[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC,
                                       0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
                                       0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                       0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
  uint32_t crc = 0xFFFFFFFFU;
  for (size_t at = 0; at < size; ++at) {
    crc ^= bytes[at];
    crc = (crc >> 4) ^ nibbles[crc & 15U];
    crc = (crc >> 4) ^ nibbles[crc & 15U];
  }
  return ~crc;
}

void rangerig_frame(const uint8_t* bytes, size_t size, rangerig_write write, void* context) {
  const uint32_t crc = crc32_of(bytes, size);
  uint8_t piece[64] = {link_flag};
  size_t held = 1;
  for (size_t at = 0; at < size + RANGERIG_CRC_SIZE; ++at) {
    uint8_t byte = at < size ? bytes[at] : (uint8_t)(crc >> (8 * (at - size)));
    if (byte == link_flag || byte == link_escape) {
      piece[held++] = link_escape;
      byte ^= link_escape_bit;
    }
    piece[held++] = byte;
    if (held + 2 >= sizeof piece) {
      write(context, piece, held);
      held = 0;
    }
  }
  piece[held++] = link_flag;
  write(context, piece, held);
}

/* Little-endian values, whatever the processor's own order. Past its end it reads zeros, writes
 * nothing, and remembers that. */
typedef struct {
  uint8_t* at;
  size_t left;
  bool overrun;
} cursor;

static uint32_t take(cursor* in, size_t size) {
  uint32_t value = 0;
  in->overrun = in->overrun || in->left < size;
  for (size_t byte = 0; byte < size && !in->overrun; ++byte, --in->left) {
    value |= (uint32_t)*in->at++ << (8 * byte);
  }
  return value;
}

int rangerig_deframe(rangerig_deframer* deframer, uint8_t byte) {
  if (byte == link_escape) {
    deframer->escaped = true;
    return 0;
  }
  if (byte != link_flag) {
    deframer->overrun = deframer->overrun || deframer->size == deframer->capacity;
    if (!deframer->overrun) {
      deframer->bytes[deframer->size++] = deframer->escaped ? byte ^ link_escape_bit : byte;
    }
    deframer->escaped = false;
    return 0;
  }
  const size_t size = deframer->size;
  const bool whole = !deframer->overrun && size >= RANGERIG_HEADER_SIZE + RANGERIG_CRC_SIZE;
  deframer->size = 0;
  deframer->escaped = deframer->overrun = false;
  if (!whole) {
    return size == 0 ? 0 : -1;
  }
  const size_t body = size - RANGERIG_CRC_SIZE;
  cursor crc = {deframer->bytes + body, RANGERIG_CRC_SIZE, false};
  return take(&crc, RANGERIG_CRC_SIZE) == crc32_of(deframer->bytes, body) ? (int)body : -1;
}

/* Values */

static float from_bits(uint32_t bits) {
  float value = 0;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static float not_given(void) { return from_bits(0x7FC00000U); }

static void take_floats(cursor* in, float* values, size_t count) {
  for (size_t at = 0; at < count; ++at) {
    values[at] = from_bits(take(in, 4));
  }
}

static int64_t take_time(cursor* in) {
  const uint64_t low = take(in, 4);
  return (int64_t)((uint64_t)take(in, 4) << 32 | low);
}

static void take_anchor(cursor* in, rangerig_anchor* anchor) {
  anchor->id = (uint16_t)take(in, 2);
  take_floats(in, anchor->position_m, 3);
}

static void put(cursor* out, uint32_t value, size_t size) {
  out->overrun = out->overrun || out->left < size;
  for (size_t byte = 0; byte < size && !out->overrun; ++byte, --out->left) {
    *out->at++ = (uint8_t)(value >> (8 * byte));
  }
}

static void put_floats(cursor* out, const float* values, size_t count) {
  for (size_t at = 0; at < count; ++at) {
    uint32_t bits = 0;
    memcpy(&bits, &values[at], sizeof bits);
    put(out, bits, 4);
  }
}

static void put_text(cursor* out, const char* text) {
  uint32_t size = 0;
  while (text != NULL && size < RANGERIG_LONGEST_TEXT && text[size] != '\0') {
    ++size;
  }
  put(out, size, 1);
  for (uint32_t at = 0; at < size; ++at) {
    put(out, (uint8_t)text[at], 1);
  }
}

/* Steps */

static uint32_t lap(const rangerig_device* device) {
  return device->lap != NULL ? device->lap(device->context) : 0;
}

static void step_imu(const rangerig_device* device, cursor* in, cursor* out) {
  rangerig_imu imu;
  imu.time_ns = take_time(in);
  take_floats(in, imu.rate_radps, 3);
  take_floats(in, imu.specific_force_mps2, 3);
  lap(device);
  if (device->imu != NULL && !in->overrun) {
    device->imu(device->context, &imu);
  }
  put(out, lap(device), 4);
}

static void step_range(const rangerig_device* device, cursor* in, cursor* out) {
  rangerig_range range;
  range.time_ns = take_time(in);
  take_anchor(in, &range.anchor);
  take_floats(in, &range.anchor_sigma_m, 1);
  take_floats(in, &range.range_m, 1);
  take_floats(in, &range.range_var_m2, 1);
  take_floats(in, &range.delay_m, 1);
  const uint32_t given = take(in, 2);
  for (size_t at = 0; at < RANGERIG_DIAGNOSTICS; ++at) {
    range.diagnostics[at] = (given >> at & 1U) != 0 ? from_bits(take(in, 4)) : not_given();
  }
  rangerig_update update = {range.range_m, not_given(), not_given(), 1, RANGERIG_FUSED};
  lap(device);
  if (!in->overrun) {
    device->range(device->context, &range, &update);
  }
  put(out, lap(device), 4);
  const float values[] = {update.range_m, update.innovation_m, update.innovation_var_m2,
                          update.weight};
  put_floats(out, values, 4);
  put(out, update.outcome, 1);
}

static void step_query(const rangerig_device* device, cursor* in, cursor* out) {
  const int64_t time_ns = take_time(in);
  rangerig_estimate estimate = {0};
  lap(device);
  if (!in->overrun) {
    device->estimate(device->context, time_ns, &estimate);
  }
  put(out, lap(device), 4);
  put(out, (estimate.valid ? 1U : 0U) | (estimate.has_attitude ? 2U : 0U), 1);
  put(out, estimate.height, 1);
  put(out, estimate.resets, 4);
  put_floats(out, estimate.position_m, 3);
  put_floats(out, estimate.velocity_mps, 3);
  put_floats(out, estimate.attitude, 4);
  put_floats(out, estimate.position_cov_m2, 6);
  put_floats(out, estimate.velocity_var_m2ps2, 3);
}

/* Requests. Each gives null, or why it is refused. */

static const char* serve_steps(const rangerig_link* link, cursor* in, cursor* out) {
  while (in->left > 0 && !in->overrun) {
    switch (take(in, 1)) {
      case RANGERIG_STEP_IMU:
        step_imu(link->device, in, out);
        break;
      case RANGERIG_STEP_RANGE:
        step_range(link->device, in, out);
        break;
      case RANGERIG_STEP_QUERY:
        step_query(link->device, in, out);
        break;
      default:
        return "a step of an unknown kind";
    }
  }
  return NULL;
}

static const char* serve_hello(rangerig_link* link, cursor* out) {
  const rangerig_device* device = link->device;
  link->phase = link_greeted;
  put(out, (uint32_t)(link->request.capacity - RANGERIG_HEADER_SIZE - RANGERIG_CRC_SIZE), 2);
  put(out, (uint32_t)(link->answer_capacity - RANGERIG_HEADER_SIZE), 2);
  put(out, device->calibration != NULL ? device->calibration_words : 0U, 2);
  put(out, device->estimators, 1);
  put_text(out, device->identity);
  put_text(out, device->lap != NULL ? device->cost_unit : NULL);
  return NULL;
}

static const char* serve_describe(const rangerig_device* device, cursor* in, cursor* out) {
  const uint8_t number = (uint8_t)take(in, 1);
  const uint8_t index = (uint8_t)take(in, 1);
  if (number >= device->estimators) {
    return "no such estimator";
  }
  const rangerig_estimator estimator = device->describe(device->context, number);
  if (index == link_whole_estimator) {
    put(out, estimator.needs_imu, 1);
    put(out, estimator.parameters, 1);
    put_text(out, estimator.name);
    return NULL;
  }
  if (index >= estimator.parameters || device->parameter == NULL) {
    return "no such parameter";
  }
  const rangerig_parameter parameter = device->parameter(device->context, number, index);
  const float values[] = {parameter.usual, parameter.lowest, parameter.highest};
  put_floats(out, values, 3);
  put(out, parameter.coordinate, 1);
  put(out, parameter.whole_number, 1);
  put_text(out, parameter.name);
  put_text(out, parameter.unit);
  return NULL;
}

static const char* serve_select(rangerig_link* link, cursor* in) {
  const uint8_t number = (uint8_t)take(in, 1);
  if (number >= link->device->estimators) {
    return "no such estimator";
  }
  link->selected = number;
  link->phase = link_selected;
  if (link->device->select != NULL) {
    link->device->select(link->device->context, number);
  }
  return NULL;
}

static const char* serve_setting(const rangerig_link* link, cursor* in) {
  const rangerig_device* device = link->device;
  const uint8_t index = (uint8_t)take(in, 1);
  const float value = from_bits(take(in, 4));
  if (device->set == NULL ||
      index >= device->describe(device->context, link->selected).parameters) {
    return "no such parameter";
  }
  device->set(device->context, index, value);
  return NULL;
}

static const char* serve_anchor(const rangerig_device* device, cursor* in) {
  rangerig_anchor anchor;
  take_anchor(in, &anchor);
  if (device->anchor != NULL && !in->overrun) {
    device->anchor(device->context, &anchor);
  }
  return NULL;
}

static const char* serve_calibration(const rangerig_device* device, cursor* in) {
  const uint32_t first = take(in, 2);
  if (device->calibration == NULL || first + in->left / 4 > device->calibration_words) {
    return "no room for that calibration";
  }
  for (uint32_t index = first; in->left >= 4; ++index) {
    device->calibration(device->context, (uint16_t)index, take(in, 4));
  }
  return NULL;
}

static const char* serve_start(rangerig_link* link, cursor* out) {
  link->phase = link_running;
  lap(link->device);
  link->device->start(link->device->context);
  put(out, lap(link->device), 4);
  return NULL;
}

static const char* serve_finish(rangerig_link* link, cursor* out) {
  rangerig_memory memory = {0, 0, 0};
  if (link->device->memory != NULL) {
    memory = link->device->memory(link->device->context);
  }
  link->phase = link_greeted;
  put(out, memory.flash_bytes, 4);
  put(out, memory.ram_bytes, 4);
  put(out, memory.stack_bytes, 4);
  return NULL;
}

static const char* serve(rangerig_link* link, uint32_t kind, cursor* in, cursor* out) {
  if (kind > RANGERIG_SELECT &&
      link->phase != (kind > RANGERIG_START ? link_running : link_selected)) {
    return "a request out of turn";
  }
  switch (kind) {
    case RANGERIG_HELLO:
      return serve_hello(link, out);
    case RANGERIG_DESCRIBE:
      return serve_describe(link->device, in, out);
    case RANGERIG_SELECT:
      return serve_select(link, in);
    case RANGERIG_SETTING:
      return serve_setting(link, in);
    case RANGERIG_ANCHOR:
      return serve_anchor(link->device, in);
    case RANGERIG_CALIBRATION:
      return serve_calibration(link->device, in);
    case RANGERIG_START:
      return serve_start(link, out);
    case RANGERIG_STEPS:
      return serve_steps(link, in, out);
    case RANGERIG_FINISH:
      return serve_finish(link, out);
    default:
      return "a request of an unknown kind";
  }
}

/* Sessions */

static cursor with_header(uint8_t* bytes, size_t size, uint32_t kind, uint32_t session,
                          uint32_t sequence) {
  cursor out = {NULL, size, false};
  out.at = bytes;
  put(&out, RANGERIG_LINK_VERSION, 1);
  put(&out, kind, 1);
  put(&out, session, 2);
  put(&out, sequence, 2);
  return out;
}

static void notify(const rangerig_link* link, uint32_t kind, uint32_t session, uint32_t sequence) {
  uint8_t header[RANGERIG_HEADER_SIZE];
  with_header(header, sizeof header, kind, session, sequence);
  rangerig_frame(header, sizeof header, link->device->write, link->device->context);
}

static void make_answer(rangerig_link* link, uint32_t kind, cursor* in) {
  cursor out = with_header(link->answer, link->answer_capacity, RANGERIG_ANSWER, link->session,
                           link->sequence);
  const char* refusal = serve(link, kind, in, &out);
  if (refusal != NULL || in->overrun || out.overrun) {
    out = with_header(link->answer, link->answer_capacity, RANGERIG_REFUSED, link->session,
                      link->sequence);
    put_text(&out, refusal != NULL ? refusal : "a request of the wrong size");
  }
  link->answer_size = link->answer_capacity - out.left;
}

static void take_frame(rangerig_link* link, size_t size) {
  cursor in = {link->request.bytes, size, false};
  const uint32_t version = take(&in, 1);
  const uint32_t kind = take(&in, 1);
  const uint16_t session = (uint16_t)take(&in, 2);
  const uint16_t sequence = (uint16_t)take(&in, 2);
  if (kind >= RANGERIG_ANSWER) {
    return; /* An echo. */
  }
  const bool known = link->answer_size > 0 && session == link->session;
  if (version != RANGERIG_LINK_VERSION || (!known && kind != RANGERIG_HELLO)) {
    notify(link, RANGERIG_NO_SESSION, session, sequence);
    return;
  }
  if (!known || sequence == (uint16_t)(link->sequence + 1U)) {
    link->session = session;
    link->sequence = sequence;
    make_answer(link, kind, &in);
  }
  if (sequence == link->sequence) {
    rangerig_frame(link->answer, link->answer_size, link->device->write, link->device->context);
  }
}

void rangerig_link_init(rangerig_link* link, const rangerig_device* device, uint8_t* request,
                        size_t request_size, uint8_t* answer, size_t answer_size) {
  const rangerig_link fresh = {0};
  *link = fresh;
  link->device = device;
  link->request.bytes = request;
  link->request.capacity = request_size < link_largest_frame ? request_size : link_largest_frame;
  link->answer = answer;
  link->answer_capacity = answer_size < link_largest_frame ? answer_size : link_largest_frame;
}

void rangerig_link_receive(rangerig_link* link, const uint8_t* bytes, size_t size) {
  for (size_t at = 0; at < size; ++at) {
    const int result = rangerig_deframe(&link->request, bytes[at]);
    if (result > 0) {
      take_frame(link, (size_t)result);
    } else if (result < 0) {
      notify(link, RANGERIG_DAMAGED, link->session, link->sequence);
    }
  }
}
