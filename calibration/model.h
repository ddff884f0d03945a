#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibration/dataset.h"
#include "db/tracked.h"
#include "fusion/correction/correction.h"

namespace rangerig::calibration {

/// A range reads long by the delays of its two ends together.
struct Delay {
  double delay_m = 0;
  double sigma_m = db::kAbsent;
  bool determined = true;  ///< If not, only its sums with those that it was measured against are.
};

struct Model {
  std::vector<std::string> stages;  ///< Those that were fitted, in order: "delays", "bias", ...
  std::map<std::string, Delay> delays;
  double shared_delay_m = 0;  ///< For a device that is not among them.
  fusion::CorrectionModel correction;

  /// Values for an estimator's parameters of these names, such as the lever arm.
  std::map<std::string, double> settings;

  /// What the modules said of themselves, such as firmware and radio settings. A calibration holds
  /// only while those stay.
  std::map<std::string, std::string> conditions;
};

/// A model, bound to the device numbers of one recording or dataset. The model must outlive it.
class Corrector {
 public:
  Corrector(const Model& model, const std::vector<std::string>& devices);

  [[nodiscard]] fusion::Corrected operator()(const Observation& row) const;
  [[nodiscard]] fusion::Corrected operator()(const db::Range& range) const;

  [[nodiscard]] float delay_m(std::size_t device) const { return delays_m_.at(device); }

 private:
  const fusion::CorrectionModel* correction_;
  std::vector<float> delays_m_;
};

/// Those of a recording's properties that are conditions of a calibration.
[[nodiscard]] std::map<std::string, std::string> conditions_of(const db::Store& store,
                                                               const db::Entry& recording);

[[nodiscard]] std::string model_json(const Model& model);

/// Throws an InputError that names the key. `file` is for messages.
[[nodiscard]] Model parse_model(const std::string& json, const std::string& file);

[[nodiscard]] Model read_model(const std::filesystem::path& file);
[[nodiscard]] Model load_model(const db::Store& store, const db::Entry& calibration);

/// For firmware in C or C++.
[[nodiscard]] std::string c_header(const Model& model);

/// Warns of devices that the model has not seen, of other radio settings, and of ranges unlike
/// those that it was fitted to. With `tracked`, only that device's ranges count.
void review_fit(const Model& model, const db::Store& store, const db::Recording& recording,
                const std::optional<db::Tracked>& tracked, const db::Warn& warn);

/// The part of `review_fit` that reads no range: warns of devices that have no delay of their own.
void review_devices(const Model& model, std::vector<std::string> ids, const db::Warn& warn);

}  // namespace rangerig::calibration
