/* A whole target in C, on standard input and output. Its estimator moves the position part of the
 * way towards each range's circle, in the plane.
 *
 *   cc -I.. example.c ../rangerig_link.c -lm -o example
 *   rangerig run walk --target exec:./example --set gain=0.3 */
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "rangerig_link.h"

static const rangerig_parameter parameters[] = {{"gain", "", 0.05F, 0, 1, 0, false},
                                                {"height", "m", NAN, -1e7F, 1e7F, 3, false}};
static float settings[2];
static float x_m;
static float y_m;
static long ranges;

static rangerig_estimator describe(void* context, uint8_t estimator) {
  (void)context, (void)estimator;
  return (rangerig_estimator){"nudge", false, 2};
}

static rangerig_parameter parameter(void* context, uint8_t estimator, uint8_t index) {
  (void)context, (void)estimator;
  return parameters[index];
}

static void set(void* context, uint8_t index, float value) {
  (void)context;
  settings[index] = value;
}

static void start(void* context) {
  (void)context;
  x_m = y_m = 1;
  ranges = 0;
}

static void range(void* context, const rangerig_range* range, rangerig_update* update) {
  (void)context;
  const float* anchor_m = range->anchor.position_m;
  const float dx_m = x_m - anchor_m[0];
  const float dy_m = y_m - anchor_m[1];
  const float dz_m = isnan(settings[1]) ? 0 : settings[1] - anchor_m[2];
  const float expected_m = sqrtf(dx_m * dx_m + dy_m * dy_m + dz_m * dz_m) + 1e-6F;
  const float gain = ++ranges <= 30 ? 1 : settings[0]; /* Bold until it has found its place. */
  update->innovation_m = range->range_m - expected_m;
  x_m += gain * update->innovation_m * dx_m / expected_m;
  y_m += gain * update->innovation_m * dy_m / expected_m;
}

static void estimate(void* context, int64_t time_ns, rangerig_estimate* estimate) {
  (void)context, (void)time_ns;
  estimate->valid = ranges > 30;
  estimate->position_m[0] = x_m;
  estimate->position_m[1] = y_m;
}

/* On a board, this and the loop in main are all that change. */
static void send_bytes(void* context, const uint8_t* bytes, size_t size) {
  (void)context;
  fwrite(bytes, 1, size, stdout);
}

int main(void) {
  static const rangerig_device device = {.identity = "example in C",
                                         .write = send_bytes,
                                         .estimators = 1,
                                         .describe = describe,
                                         .parameter = parameter,
                                         .set = set,
                                         .start = start,
                                         .range = range,
                                         .estimate = estimate};
  static uint8_t request[512];
  static uint8_t answer[512];
  rangerig_link link;
  rangerig_link_init(&link, &device, request, sizeof request, answer, sizeof answer);
  uint8_t bytes[256];
  for (ssize_t size = 0; (size = read(STDIN_FILENO, bytes, sizeof bytes)) > 0; fflush(stdout)) {
    rangerig_link_receive(&link, bytes, (size_t)size);
  }
  return 0;
}
