#include "calibration/survey/survey.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "calibration/survey/hints.h"
#include "calibration/survey/search.h"
#include "calibration/survey/solver.h"
#include "db/base/error.h"
#include "db/base/statistics.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

/// A rival has odds of at least 1 in 100, and an anchor further off than this and its doubt.
constexpr double kRivalCost = 4.6;
constexpr double kRivalShiftM = 0.5;

constexpr double kBestGuessM = 0.5;  ///< No guess is trusted to be closer.
constexpr double kLeastRedundancy = 0.05;
constexpr std::size_t kMostHeldOutFits = 120;

/// The sum of squared distances from the guess, once laid over it.
double guess_misfit_m2(const SurveyInput& input, const Layout& layout) {
  const std::vector<PlanPoint> places_m = laid_over(layout.places_m, input.guess_m);
  double sum_m2 = 0;
  for (std::size_t index = 0; index < places_m.size(); ++index) {
    sum_m2 += std::fmax(std::norm(places_m[index] - input.guess_m[index]), 0);
  }
  return sum_m2;
}

/// The likeliest given both the ranges and the guess, whose own accuracy is unknown.
Layout likeliest_layout(const SurveyInput& input, const std::vector<Layout>& minima) {
  if (input.guessed == 0) {
    return minima.front();
  }
  const double freedoms = 2 * static_cast<double>(input.guessed) - 3;
  return std::ranges::min(minima, {}, [&](const Layout& layout) {
    const double variance_m2 = guess_misfit_m2(input, layout) / freedoms;
    return layout.cost + freedoms / 2 * std::log(variance_m2 + kBestGuessM * kBestGuessM);
  });
}

template <class Measure>
std::size_t anchor_with_most(const std::vector<PlanPoint>& places_m, Measure measure) {
  return std::ranges::max_element(places_m, {}, measure) - places_m.begin();
}

void take_own_frame(const AnchorNetwork& network, std::vector<PlanPoint>& places_m,
                    Survey& survey) {
  const PlanPoint origin_m = places_m.front();
  const std::size_t far =
      anchor_with_most(places_m, [&](PlanPoint place_m) { return std::abs(place_m - origin_m); });
  const PlanPoint turn = std::polar(1.0, -std::arg(places_m[far] - origin_m));
  for (PlanPoint& place_m : places_m) {
    place_m = (place_m - origin_m) * turn;
  }
  const std::size_t side =
      anchor_with_most(places_m, [](PlanPoint place_m) { return std::abs(place_m.imag()); });
  if (places_m[side].imag() < 0) {
    std::ranges::transform(places_m, places_m.begin(), [](PlanPoint at) { return std::conj(at); });
  }
  const std::string first = db::in_quotes(network.ids.front());
  const std::string second = db::in_quotes(network.ids[far]);
  survey.frame =
      fmt::format("x and y start at anchor {}, x points towards {}, and z is up.", first, second);
  survey.mirror = fmt::format(
      "Ranges cannot tell a layout from its mirror image. Standing at {} and facing {}, {} must be "
      "on your left. If not, negate every y, or give --guess.",
      first, second, db::in_quotes(network.ids[side]));
}

/// The variances of the points along their longest and shortest axes; NaN points do not count.
std::array<double, 2> plan_extents_m2(std::vector<PlanPoint> places_m) {
  std::erase_if(places_m, [](PlanPoint place_m) { return std::isnan(place_m.real()); });
  const auto count = static_cast<double>(places_m.size());
  const PlanPoint centre_m = std::reduce(places_m.begin(), places_m.end()) / count;
  double whole_m2 = 0;
  PlanPoint uneven_m2;
  for (const PlanPoint place_m : places_m) {
    whole_m2 += std::norm(place_m - centre_m) / count;
    uneven_m2 += (place_m - centre_m) * (place_m - centre_m) / count;
  }
  return {(whole_m2 + std::abs(uneven_m2)) / 2, (whole_m2 - std::abs(uneven_m2)) / 2};
}

void take_guess_frame(const SurveyInput& input, Layout& layout, Survey& survey) {
  layout.places_m = laid_over(layout.places_m, input.guess_m);
  std::vector<PlanPoint> guessed_m = layout.places_m;
  for (std::size_t index = 0; index < guessed_m.size(); ++index) {
    guessed_m[index] += 0.0 * input.guess_m[index];  // NaN where there is no guess.
  }
  const std::array<double, 2> extents_m2 = plan_extents_m2(input.guess_m);
  const double scale = std::sqrt(extents_m2[0] / plan_extents_m2(guessed_m)[0]);
  if (!(scale > 0.4 && scale < 2.5)) {
    throw db::InputError(fmt::format(
        "--guess is {:.3g} times the size that the ranges give. If it is not in metres, add "
        "--unit position=cm or the like; if the ranges read long, calibrate the delays first.",
        scale));
  }
  const double misfit_m2 = guess_misfit_m2(input, layout) / static_cast<double>(input.guessed);
  survey.frame = fmt::format(
      "That of the guess: the layout is shifted and turned onto it, and lies {:.2f} m RMS from it.",
      std::sqrt(misfit_m2));
  survey.mirror_settled = extents_m2[1] > std::max(misfit_m2 / 2, kPairErrorM * kPairErrorM);
  survey.mirror = "The guess settles which of the two mirror images this is.";
  if (!survey.mirror_settled) {
    survey.mirror =
        "The guess is too narrow or too rough to tell the layout from its mirror image. Check "
        "the side of one anchor on site.";
    survey.warnings.emplace_back("--guess does not settle the mirror image");
  }
}

PairErrors summary_of_errors(const std::vector<double>& errors_m) {
  db::Quantiles sizes_m(16);
  db::Moments moments_m;
  for (const double error_m : errors_m) {
    sizes_m.add(std::abs(error_m));
    moments_m.add(error_m);
  }
  return {errors_m.size(), sizes_m.median(), moments_m.rms()};
}

/// Leaves out one pair at a time; of a large network, an even sample of them.
void hold_pairs_out(const SurveyInput& input, const Layout& layout,
                    const std::vector<double>& redundancy, Survey& survey) {
  const AnchorNetwork& network = input.network;
  if (network.pairs.size() + 3 <= 2 * network.ids.size() + (survey.offset_applied ? 1 : 0)) {
    return;  // A refit would be free to stay where it is, and report no error.
  }
  const Layout guess{input.guess_m, survey.offset_applied ? layout.offset_m : 0};
  const std::size_t stride = (network.pairs.size() + kMostHeldOutFits - 1) / kMostHeldOutFits;
  std::vector<double> errors_m;
  std::vector<double> guess_errors_m;
  for (std::size_t index = 0; index < network.pairs.size(); index += stride) {
    if (redundancy[index] < kLeastRedundancy) {
      continue;
    }
    AnchorNetwork rest = network;
    rest.pairs.erase(rest.pairs.begin() + static_cast<std::ptrdiff_t>(index));
    const Layout refit =
        refine_layout(rest, layout, survey.offset_applied ? Offset::fitted : Offset::held);
    errors_m.push_back(residual_m(network, refit, network.pairs[index]));
    survey.pairs[index].held_out_error_m = errors_m.back();
    if (const double error_m = residual_m(network, guess, network.pairs[index]);
        db::present(error_m)) {
      guess_errors_m.push_back(error_m);
    }
  }
  survey.held_out = summary_of_errors(errors_m);
  survey.of_guess = summary_of_errors(guess_errors_m);
}

std::optional<RivalLayout> best_rival(const std::vector<Layout>& minima, const Layout& layout,
                                      const Survey& survey, PlanPoint origin_m) {
  for (const Layout& other : minima) {
    RivalLayout rival{laid_over(other.places_m, layout.places_m), other.cost - layout.cost};
    const std::vector<double> shifts = shifts_m(layout, other);
    rival.largest_shift_m = std::ranges::max(shifts);
    for (std::size_t index = 0; index < shifts.size(); ++index) {
      rival.places_m[index] += origin_m;
      if (shifts[index] >
          std::max({kRivalShiftM, 3 * survey.anchors[index].sigma_m, rival.largest_shift_m / 3})) {
        rival.moved.push_back(survey.anchors[index].id);
      }
    }
    if (rival.extra_cost < kRivalCost && !rival.moved.empty()) {
      return rival;
    }
  }
  return std::nullopt;
}

void review_survey(const SurveyInput& input, Survey& survey) {
  std::vector<std::string>& warnings = survey.warnings;
  if (survey.rival) {
    warnings.push_back(fmt::format(
        "another layout fits {}, with {} up to {:.1f} m from here. The sigmas do not cover that. "
        "{}",
        survey.rival->extra_cost < -kRivalCost ? "better" : "about as well",
        db::listed(survey.rival->moved), survey.rival->largest_shift_m,
        input.guessed > 0 ? "This one is the likelier given --guess; check it with a tape"
                          : "Give --guess, or measure more pairs"));
  }
  const std::size_t outliers = std::ranges::count(survey.pairs, true, &SurveyedPair::outlier);
  const std::size_t spare = survey.pairs.size() + 3 - 2 * survey.anchors.size();
  if (spare < 3) {
    warnings.push_back(fmt::format(
        "pairs to spare: {}. That is too few to find a wrong range, so check one with a tape",
        spare));
  } else if (3 * outliers > spare) {
    warnings.push_back(fmt::format(
        "{} of {} pairs disagree with the layout by over {} m, so it may be wrong. Look for "
        "blocked paths, wrong heights or uncalibrated delays",
        outliers, survey.pairs.size(), kPairOutlierM));
  }
  std::vector<std::string> vague;
  for (const db::Anchor& anchor : survey.anchors) {
    if (anchor.sigma_m > kRivalShiftM) {
      vague.push_back(anchor.id);
    }
  }
  if (!vague.empty()) {
    warnings.push_back(fmt::format(
        "the places of {} are uncertain by over {} m. Measure pairs in other directions",
        db::listed(vague), kRivalShiftM));
  }
  if (survey.offset_applied && std::abs(survey.offset_m) > 1) {
    warnings.push_back(fmt::format(
        "all ranges are off by {:.2f} m. 'calibrate delays' and --base would give a better survey",
        survey.offset_m));
  }
  if (survey.of_guess.median_m < survey.held_out.median_m) {
    warnings.emplace_back("the survey does not help: the guess predicts left-out pairs better");
  }
}

}  // namespace

Survey survey_anchors(const AnchorNetwork& measured, const SurveyHints& hints) {
  Survey survey;
  const SurveyInput input = survey_input(measured, hints, survey.warnings);
  const AnchorNetwork& network = input.network;
  require_rigid(network);
  const LayoutSearch search = search_layouts(network, input.guess_m);
  Layout layout = likeliest_layout(input, search.minima);
  if (input.guessed > 0) {
    take_guess_frame(input, layout, survey);
  } else {
    take_own_frame(network, layout.places_m, survey);
  }

  const LayoutDoubt doubt = layout_doubt(network, layout);
  for (std::size_t index = 0; index < network.ids.size(); ++index) {
    const PlanPoint place_m = layout.places_m[index] + input.guess_origin_m;
    const auto [xx, xy, yy] = doubt.places_m2[index];
    survey.anchors.push_back({network.ids[index],
                              {place_m.real(), place_m.imag(),
                               input.heights_known ? network.heights_m[index] : db::kAbsent},
                              std::sqrt((xx + yy) / 2 + std::hypot((xx - yy) / 2, xy))});
  }
  for (const AnchorPair& pair : network.pairs) {
    const double error_m = residual_m(network, layout, pair);
    survey.pairs.push_back(
        {.measured = pair, .residual_m = error_m, .outlier = std::abs(error_m) > kPairOutlierM});
  }
  survey.covariances_m2 = doubt.places_m2;
  survey.pair_sigma_m = pair_sigma_m(network, layout);
  survey.offset_applied = search.offset_fitted;
  survey.offset_m = search.offset_fitted ? layout.offset_m : search.free_offset_m;
  survey.offset_sigma_m = db::present(survey.offset_m) ? doubt.offset_sigma_m : db::kAbsent;
  survey.rival = best_rival(search.minima, layout, survey, input.guess_origin_m);
  hold_pairs_out(input, layout, doubt.redundancy, survey);
  review_survey(input, survey);
  return survey;
}

}  // namespace rangerig::calibration
