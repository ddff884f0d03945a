#include "calibration/survey/hints.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

/// Between the quartiles. Ranges that spread more come from a device that moved.
constexpr double kWidestStillSpreadM = 2;
constexpr double kLongestPairM = 10'000;

const db::Anchor* hint_for(const std::vector<db::Anchor>& hints, const std::string& id) {
  const auto found = std::ranges::find(hints, id, &db::Anchor::id);
  return found == hints.end() ? nullptr : &*found;
}

double height_of(const std::vector<db::Anchor>& hints, const std::string& id) {
  const db::Anchor* hint = hint_for(hints, id);
  return hint == nullptr ? db::kAbsent : hint->position_m[2];
}

void check_hint_ids(const std::vector<db::Anchor>& hints, const std::vector<std::string>& ids,
                    const char* option, std::size_t needed, std::vector<std::string>& warnings) {
  std::vector<std::string> strangers;
  for (const db::Anchor& hint : hints) {
    if (std::ranges::count(ids, hint.id) == 0) {
      strangers.push_back(hint.id);
    }
  }
  if (!hints.empty() && hints.size() - strangers.size() < needed) {
    throw db::InputError(fmt::format(
        "{} must name at least {} of the devices that ranged: {}.{}", option, needed,
        db::listed(ids), strangers.empty() ? "" : " It names " + db::listed(strangers) + "."));
  }
  if (!strangers.empty()) {
    warnings.push_back(fmt::format("{} names {}, with no usable ranges, which the survey lacks",
                                   option, db::listed(strangers)));
  }
}

/// Keeps the pairs that `keep` passes, and the devices that still have one.
template <class Keep>
AnchorNetwork with_pairs(AnchorNetwork network, Keep keep) {
  std::erase_if(network.pairs, [&](const AnchorPair& pair) { return !keep(pair); });
  AnchorNetwork kept;
  std::vector<std::size_t> renumbered;
  for (std::size_t index = 0; index < network.ids.size(); ++index) {
    renumbered.push_back(kept.ids.size());
    if (std::ranges::any_of(network.pairs, [&](const AnchorPair& pair) {
          return pair.a == index || pair.b == index;
        })) {
      kept.ids.push_back(network.ids[index]);
      kept.heights_m.push_back(network.heights_m[index]);
    }
  }
  for (AnchorPair pair : network.pairs) {
    pair.a = renumbered[pair.a];
    pair.b = renumbered[pair.b];
    kept.pairs.push_back(pair);
  }
  return kept;
}

/// False if there are none to be had.
bool take_heights(const SurveyHints& hints, AnchorNetwork& network,
                  std::vector<std::string>& warnings) {
  const std::vector<db::Anchor>& source = hints.heights.empty() ? hints.guess : hints.heights;
  std::vector<double> heights_m;
  std::vector<std::string> lacking;
  for (const std::string& id : network.ids) {
    heights_m.push_back(height_of(source, id));
    if (!db::present(heights_m.back())) {
      lacking.push_back(id);
    }
  }
  if (hints.heights.empty() && !lacking.empty()) {
    warnings.emplace_back(
        "all anchors are taken to be at one height, and z is left empty. If they are not, the "
        "layout is distorted: give --heights");
    return false;
  }
  if (hints.heights.empty()) {
    warnings.emplace_back("the heights are those of --guess, and are taken as exact");
  } else if (!lacking.empty()) {
    warnings.push_back("left out, since --heights lacks them: " + db::listed(lacking));
  }
  network.heights_m = heights_m;
  network = with_pairs(network, [&](const AnchorPair& pair) {
    return db::present(heights_m[pair.a]) && db::present(heights_m[pair.b]);
  });
  return true;
}

void check_rises(const AnchorNetwork& network) {
  for (const AnchorPair& pair : network.pairs) {
    const double rise_m = std::abs(network.heights_m[pair.a] - network.heights_m[pair.b]);
    if (pair.range_m > 0 && rise_m > 2 * pair.range_m + 2) {
      throw db::InputError(fmt::format(
          "the heights from {} differ by {:.2f} m, but the range is {:.2f} m. If the heights are "
          "not in metres, add --unit position=cm or the like.",
          pair_name(network, pair), rise_m, pair.range_m));
    }
  }
}

void take_guess(const std::vector<db::Anchor>& guess, SurveyInput& input) {
  for (const std::string& id : input.network.ids) {
    const db::Anchor* hint = hint_for(guess, id);
    input.guess_m.emplace_back(db::kAbsent, db::kAbsent);
    if (hint != nullptr) {
      const PlanPoint place_m(hint->position_m[0], hint->position_m[1]);
      input.guess_origin_m = input.guessed++ == 0 ? place_m : input.guess_origin_m;
      input.guess_m.back() = place_m - input.guess_origin_m;
    }
  }
}

}  // namespace

std::string pair_name(const AnchorNetwork& network, const AnchorPair& pair) {
  return db::printable(network.ids[pair.a] + " to " + network.ids[pair.b]);
}

SurveyInput survey_input(const AnchorNetwork& measured, const SurveyHints& hints,
                         std::vector<std::string>& warnings) {
  std::vector<std::string> unsteady;
  SurveyInput input;
  input.network = with_pairs(measured, [&](const AnchorPair& pair) {
    const bool usable =
        pair.spread_m <= kWidestStillSpreadM && std::abs(pair.range_m) <= kLongestPairM;
    if (!usable) {
      unsteady.push_back(pair_name(measured, pair));
    }
    return usable;
  });
  const std::string left_out =
      "left out, since their ranges vary by metres or are absurd: " + db::listed(unsteady);
  if (input.network.ids.size() < 3) {
    throw db::InputError(fmt::format(
        "a survey needs ranges between at least three anchors that stand still, and there are "
        "{}.{}",
        input.network.ids.size(), unsteady.empty() ? "" : " Pairs " + left_out + "."));
  }
  if (!unsteady.empty()) {
    warnings.push_back("pairs " + left_out);
  }
  check_hint_ids(hints.heights, input.network.ids, "--heights", 3, warnings);
  input.heights_known = take_heights(hints, input.network, warnings);
  if (input.network.ids.size() < 3 || input.network.ids.size() > kMostSurveyedAnchors) {
    throw db::InputError(fmt::format(
        "a survey takes from 3 to {} anchors that range to each other, not {}. Only those in "
        "--heights count.",
        kMostSurveyedAnchors, input.network.ids.size()));
  }
  check_rises(input.network);
  check_hint_ids(hints.guess, input.network.ids, "--guess", 2, warnings);
  take_guess(hints.guess, input);
  return input;
}

}  // namespace rangerig::calibration
