#include "calibration/held_out.h"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "db/base/statistics.h"

namespace rangerig::calibration {
namespace {

constexpr double kGrossErrorM = 3;
constexpr double kPlaceSizeM = 0.5;

using Group = std::array<std::int64_t, 4>;

Group group_of(const Observation& row, Split split) {
  const auto [low, high] = std::minmax(row.tag, row.anchor);
  switch (split) {
    case Split::recording:
      return {row.recording};
    case Split::link:
      return {low, high};
    case Split::place:
      return {low, high, row.recording,
              db::present(row.true_m) ? std::llround(row.true_m / kPlaceSizeM) : -1};
    default:
      // Radios often take turns as the tag, so halves of a pair would be its two directions.
      return {row.tag, row.anchor, row.recording};
  }
}

class ErrorTally {
 public:
  void add(double error_m) {
    signed_m_.add(error_m);
    sizes_m_.add(std::abs(error_m));
    signed_ranks_m_.add(error_m);
    size_ranks_m_.add(std::abs(error_m));
  }

  [[nodiscard]] RangeErrors errors() const {
    RangeErrors errors{signed_m_.rms(), sizes_m_.mean(), size_ranks_m_.median(), signed_m_.mean()};
    for (int percent = 1; percent < 100 && signed_m_.count() > 0; ++percent) {
      errors.percentiles_m.push_back(signed_ranks_m_.at(percent / 100.0));
    }
    return errors;
  }

 private:
  db::Moments signed_m_;
  db::Moments sizes_m_;
  db::Quantiles signed_ranks_m_;
  db::Quantiles size_ranks_m_;
};

std::optional<Model> train_without(const Dataset& dataset, const Folds& folds, int fold,
                                   const Train& train) {
  Dataset training{dataset.recordings, dataset.devices};
  for (std::size_t at = 0; at < dataset.rows.size(); ++at) {
    if (folds.of_row[at] != fold) {
      training.rows.push_back(dataset.rows[at]);
    }
  }
  try {
    return training.rows.empty() ? std::nullopt : std::optional(train(training));
  } catch (const db::InputError&) {
    return std::nullopt;
  }
}

}  // namespace

std::string_view name_of(Split split) {
  return std::array{"recording", "link", "place", "time"}.at(static_cast<std::size_t>(split));
}

Folds make_folds(const Dataset& dataset, Split split, int most) {
  struct Tally {
    std::size_t rows = 0;
    std::size_t seen = 0;
    int fold = 0;
  };
  std::map<Group, Tally> groups;
  for (const Observation& row : dataset.rows) {
    ++groups[group_of(row, split)].rows;
  }
  Folds folds{split, split == Split::time
                         ? 2
                         : static_cast<int>(std::min<std::size_t>(most, groups.size()))};
  int dealt = 0;
  for (auto& [group, tally] : groups) {
    tally.fold = dealt++ % folds.count;
  }
  for (const Observation& row : dataset.rows) {
    Tally& tally = groups[group_of(row, split)];
    folds.of_row.push_back(split == Split::time ? int{2 * tally.seen++ >= tally.rows} : tally.fold);
  }
  return folds;
}

Folds first_usable_folds(const Dataset& dataset, const std::vector<Split>& splits, int most) {
  Folds folds;
  for (const Split split : splits) {
    folds = make_folds(dataset, split, most);
    if (folds.count >= 3) {
      break;
    }
  }
  return folds;
}

HeldOut hold_out(const Dataset& dataset, const Folds& folds, const Model& base, const Train& train,
                 const Inspect& inspect, Gross gross) {
  HeldOut result{folds.split};
  ErrorTally before;
  ErrorTally after;
  const Corrector correct_before(base, dataset.devices);
  for (int fold = 0; fold < folds.count; ++fold) {
    const std::optional<Model> model = train_without(dataset, folds, fold, train);
    if (!model) {
      continue;
    }
    ++result.folds;
    const Corrector correct(*model, dataset.devices);
    for (std::size_t at = 0; at < dataset.rows.size(); ++at) {
      const Observation& row = dataset.rows[at];
      if (folds.of_row[at] != fold) {
        continue;
      }
      const fusion::Corrected corrected = correct(row);
      if (inspect) {
        inspect(row, corrected);
      }
      const double before_m = correct_before(row).range_m - row.true_m;
      const double after_m = corrected.range_m - row.true_m;
      if (gross == Gross::left_out &&
          std::min(std::abs(before_m), std::abs(after_m)) > kGrossErrorM) {
        ++result.gross_rows;
      } else if (db::present(row.true_m)) {
        ++result.rows;
        before.add(before_m);
        after.add(after_m);
      }
    }
  }
  result.before = before.errors();
  result.after = after.errors();
  return result;
}

}  // namespace rangerig::calibration
