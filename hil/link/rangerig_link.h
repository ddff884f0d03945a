/* The device side of rangerig's target link, version 1; docs/reference/target-link.md has the
 * protocol. C99, with no heap, no clock and no I/O of its own. Copy this file and rangerig_link.c
 * into your firmware, fill in a rangerig_device, and hand every received byte to
 * rangerig_link_receive.
 *
 * Positions are in metres from an origin near the anchors, z up. NaN means "not given". */
#ifndef RANGERIG_LINK_H
#define RANGERIG_LINK_H

/* NOLINTBEGIN(modernize-use-using, readability-identifier-naming): this is C. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
  RANGERIG_LINK_VERSION = 1,
  RANGERIG_HEADER_SIZE = 6,
  RANGERIG_CRC_SIZE = 4,
  RANGERIG_SMALLEST_BUFFER = 144,
  RANGERIG_LONGEST_TEXT = 48,
  RANGERIG_DIAGNOSTICS = 10
};

enum rangerig_frame_kind {
  RANGERIG_HELLO = 1,
  RANGERIG_DESCRIBE = 2,
  RANGERIG_SELECT = 3,
  RANGERIG_SETTING = 4,
  RANGERIG_ANCHOR = 5,
  RANGERIG_CALIBRATION = 6,
  RANGERIG_START = 7,
  RANGERIG_STEPS = 8,
  RANGERIG_FINISH = 9,
  RANGERIG_ANSWER = 128,
  RANGERIG_REFUSED = 129,
  RANGERIG_DAMAGED = 130,
  RANGERIG_NO_SESSION = 131
};

enum rangerig_step_kind { RANGERIG_STEP_IMU = 1, RANGERIG_STEP_RANGE = 2, RANGERIG_STEP_QUERY = 3 };

/* The bytes that the answer to each kind of step takes. */
enum { RANGERIG_IMU_ANSWER = 4, RANGERIG_RANGE_ANSWER = 21, RANGERIG_QUERY_ANSWER = 86 };

enum rangerig_outcome {
  RANGERIG_FUSED = 0,
  RANGERIG_GATED = 1,
  RANGERIG_STARTING = 2,
  RANGERIG_REPEATED = 3,
  RANGERIG_TOO_OLD = 5,
  RANGERIG_INVALID = 6
};

typedef struct {
  const char* name;
  bool needs_imu; /* If not, it is sent none. */
  uint8_t parameters;
} rangerig_estimator;

typedef struct {
  const char* name;
  const char* unit;
  float usual; /* NaN: worked out unless it is given. */
  float lowest;
  float highest;
  uint8_t
      coordinate; /* 1, 2, 3 for an x, y, z of the survey, which the host moves to the origin. */
  bool whole_number;
} rangerig_parameter;

typedef struct {
  uint16_t id;
  float position_m[3];
} rangerig_anchor;

typedef struct {
  int64_t time_ns;
  float rate_radps[3];
  float specific_force_mps2[3];
} rangerig_imu;

typedef struct {
  int64_t time_ns;
  rangerig_anchor anchor; /* Where the far end is now: it may be a peer that moves. */
  float anchor_sigma_m;
  float range_m;
  float range_var_m2;
  float delay_m; /* Still to be subtracted; 0 unless the device takes calibrations. */
  /* rx_power, fp_power, fp_amp1, fp_amp2, fp_amp3, rxpacc, cir_pwr, std_noise, max_noise, fp_index
   */
  float diagnostics[RANGERIG_DIAGNOSTICS];
} rangerig_range;

/* Comes filled in as a fused range with no innovation. */
typedef struct {
  float range_m;      /* As it was used. */
  float innovation_m; /* Measured minus predicted. */
  float innovation_var_m2;
  float weight;
  uint8_t outcome;
} rangerig_update;

/* Comes filled with zeros. */
typedef struct {
  bool valid; /* False until there is a position. */
  bool has_attitude;
  uint8_t height; /* 0 unobservable, 1 estimated, 2 given. */
  uint32_t resets;
  float position_m[3];
  float velocity_mps[3];
  float attitude[4];        /* w, x, y, z; from the IMU's axes to the world. */
  float position_cov_m2[6]; /* xx, xy, xz, yy, yz, zz */
  float velocity_var_m2ps2[3];
} rangerig_estimate;

typedef struct {
  uint32_t flash_bytes;
  uint32_t ram_bytes; /* With the stack. */
  uint32_t stack_bytes;
} rangerig_memory;

typedef void (*rangerig_write)(void* context, const uint8_t* bytes, size_t size);

/* Your side. Each function gets `context`; those marked optional may be null. A run calls select;
 * then set, anchor and calibration; then start; then imu, range and estimate, many times. */
typedef struct {
  void* context;
  const char* identity;
  rangerig_write write; /* Returns when all is sent or queued. */

  uint8_t estimators;
  rangerig_estimator (*describe)(void* context, uint8_t estimator);
  rangerig_parameter (*parameter)(void* context, uint8_t estimator, uint8_t index); /* Optional. */
  void (*select)(void* context, uint8_t estimator);                                 /* Optional. */
  void (*set)(void* context, uint8_t index, float value);                           /* Optional. */
  void (*anchor)(void* context, const rangerig_anchor* anchor);                     /* Optional. */

  /* Optional: without it, or with another size than the host's, ranges come corrected. */
  uint16_t calibration_words;
  void (*calibration)(void* context, uint16_t index, uint32_t word);

  void (*start)(void* context);                        /* Forgets any earlier run. */
  void (*imu)(void* context, const rangerig_imu* imu); /* Optional. */
  void (*range)(void* context, const rangerig_range* range, rangerig_update* update);
  void (*estimate)(void* context, int64_t time_ns, rangerig_estimate* estimate);

  /* Optional: the cost since its last call, in "instructions", "cycles" or "nanoseconds". */
  const char* cost_unit;
  uint32_t (*lap)(void* context);
  rangerig_memory (*memory)(void* context); /* Optional. */
} rangerig_device;

/* Gathers the bytes of one frame. Set `bytes` and `capacity`, and the rest to zero. */
typedef struct {
  uint8_t* bytes;
  size_t capacity;
  size_t size;
  bool escaped;
  bool overrun;
} rangerig_deframer;

typedef struct {
  const rangerig_device* device;
  rangerig_deframer request;
  uint8_t* answer; /* Kept, in case the host asks again. */
  size_t answer_capacity;
  size_t answer_size;
  uint16_t session;
  uint16_t sequence;
  uint8_t selected;
  uint8_t phase;
} rangerig_link;

/* Each buffer needs at least RANGERIG_SMALLEST_BUFFER bytes; the host never sends more than fits.
 * They and `device` must outlive the link. */
void rangerig_link_init(rangerig_link* link, const rangerig_device* device, uint8_t* request,
                        size_t request_size, uint8_t* answer, size_t answer_size);

/* Takes bytes in any pieces, and calls the device's functions before it returns. */
void rangerig_link_receive(rangerig_link* link, const uint8_t* bytes, size_t size);

/* The framing alone, which the host uses too. rangerig_deframe gives 0 within a frame, -1 after a
 * damaged one, and after a sound one its size without the CRC. */
int rangerig_deframe(rangerig_deframer* deframer, uint8_t byte);
void rangerig_frame(const uint8_t* bytes, size_t size, rangerig_write write, void* context);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-use-using, readability-identifier-naming) */

#endif
