#include "calibration/delays/fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "calibration/delays/groups.h"
#include "calibration/delays/screen.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

constexpr double kAssumedLinkSigmaM = 0.03;
constexpr double kAbsurdLinkSigmaM = 0.5;

/// What a link reads long with all four registers at 0, and at their greatest value.
constexpr double kOffsetAtZeroM = 154.3;
constexpr double kOffsetAtFullM = -460.7;
constexpr double kOffsetToleranceM = 10;

std::vector<std::string> names_of_links(const std::vector<Link>& links, const Dataset& dataset) {
  std::vector<std::string> names;
  names.reserve(links.size());
  for (const Link& link : links) {
    names.push_back(link_name(link, dataset.devices));
  }
  return names;
}

/// Refuses what no register could cause, and remarks on what no usual one does.
void check_offsets(const std::vector<Link>& links, const Dataset& dataset,
                   std::vector<Finding>& findings) {
  if (links.empty()) {
    throw db::InputError("no range between two different devices has a true distance.");
  }
  std::vector<double> offsets_m;
  for (const Link& link : links) {
    if (!link.counts()) {
      continue;
    }
    if (link.offset_m > kOffsetAtZeroM + kOffsetToleranceM ||
        link.offset_m < kOffsetAtFullM - kOffsetToleranceM) {
      throw db::InputError(fmt::format(
          "{} reads {:+.5g} m off its true distance, which no antenna delay can cause. Check the "
          "units, and the firmware's arithmetic for an overflow.",
          link_name(link, dataset.devices), link.offset_m));
    }
    offsets_m.push_back(link.offset_m);
  }
  if (offsets_m.empty()) {
    throw db::InputError(fmt::format(
        "the errors of {} scatter over metres and gather around no value, so no delay fits them. "
        "Check the units, the true distances, and that the radios range steadily.",
        db::listed(names_of_links(links, dataset))));
  }
  const double usual_m = middle_of(offsets_m);
  if (std::abs(usual_m) > 3 && std::abs(usual_m - kOffsetAtZeroM) > 3) {
    findings.push_back(
        {"unusual", fmt::format("the ranges read {:+.1f} m off, where factory registers give under "
                                "1 m and registers at 0 give 154 m. Unless the registers were set "
                                "far off, check the units",
                                usual_m)});
  }
}

DelayPriors fixed_priors(const Dataset& dataset, const DelayOptions& options) {
  DelayPriors priors{.devices = dataset.devices.size()};
  for (const auto& [id, delay_m] : options.fixed_m) {
    const auto found = std::ranges::find(dataset.devices, id);
    if (found == dataset.devices.end()) {
      throw db::InputError(fmt::format("there is no device {} to fix. {}", db::in_quotes(id),
                                       db::suggestion(id, dataset.devices)));
    }
    priors.known[static_cast<std::uint32_t>(found - dataset.devices.begin())] = {delay_m, 0};
  }
  return priors;
}

/// Whether a device of the group is known. If none is fixed, the base's best one becomes known.
bool settle(const TwoSides& group, const Dataset& dataset, const Model& base, DelayPriors& priors) {
  std::vector<std::pair<std::uint32_t, Delay>> from_base;
  for (const std::vector<std::uint32_t>& side : group.sides) {
    for (const std::uint32_t device : side) {
      if (priors.known.contains(device)) {
        return true;
      }
      const auto found = base.delays.find(dataset.devices[device]);
      if (found != base.delays.end() && found->second.determined) {
        from_base.emplace_back(device, found->second);
      }
    }
  }
  if (!from_base.empty()) {
    priors.known.insert(*std::ranges::min_element(
        from_base, {}, [](const auto& each) { return std::fmax(each.second.sigma_m, 0.0); }));
  }
  return !from_base.empty();
}

OpenGroup describe_group(const TwoSides& group, const Dataset& dataset) {
  OpenGroup open;
  for (std::size_t side = 0; side < 2; ++side) {
    for (const std::uint32_t device : group.sides.at(side)) {
      open.sides.at(side).push_back(dataset.devices[device]);
    }
    std::ranges::sort(open.sides.at(side), db::id_less);
  }
  const std::vector<std::string>& larger = open.sides[1];
  open.remedy = larger.size() >= 2 ? fmt::format("range between {} and {}", larger[0], larger[1])
                                   : fmt::format("range from a third device to both {} and {}",
                                                 open.sides[0][0], larger[0]);
  return open;
}

struct LinkScatter {
  double sigma_m = kAssumedLinkSigmaM;
  double spare_links = 0;
};

/// By the method of moments: what the residuals hold beyond the noise of the ranges.
LinkScatter link_scatter(const std::vector<Link>& links, DelayPriors priors) {
  LinkScatter scatter;
  for (int round = 0; round < 4; ++round) {
    priors.link_sigma_m = scatter.sigma_m;
    const DelaySolution solution = solve_delays(links, priors);
    double excess = 0;
    double weights = 0;
    double spare_links = 0;
    for (const Link& link : links) {
      if (link.counts()) {
        const double redundancy = solution.redundancy(link, priors);
        excess += (std::pow(solution.residual_m(link), 2) - redundancy * link.offset_var_m2) /
                  priors.var_m2(link);
        weights += redundancy / priors.var_m2(link);
        spare_links += redundancy;
      }
    }
    if (spare_links < 0.5) {
      return {0, 0};
    }
    scatter = {std::sqrt(std::max(excess / weights, 0.0)), std::round(spare_links)};
  }
  return scatter;
}

void refuse_contradictions(const std::vector<Link>& links, const LinkScatter& scatter,
                           const std::vector<Finding>& findings) {
  const auto count = [&](Link::Use use) { return std::ranges::count(links, use, &Link::use); };
  const auto kept = count(Link::Use::fitted) + count(Link::Use::suspect);
  if (kept > count(Link::Use::disagrees) && scatter.sigma_m < kAbsurdLinkSigmaM) {
    return;
  }
  std::string message =
      "the links contradict each other too much for any delays to explain. Check the true "
      "distances, their unit and the ids.";
  for (std::size_t at = 0; at < std::min<std::size_t>(findings.size(), 10); ++at) {
    message += "\n  " + findings[at].message;
  }
  throw db::InputError(message);
}

/// MacKay's fixed point for the spread that makes the links most likely.
double delay_spread_m(const std::vector<Link>& links, DelayPriors priors) {
  const std::size_t shared = priors.devices;
  for (int round = 0; round < 20; ++round) {
    const DelaySolution solution = solve_delays(links, priors);
    double squares_m2 = 0;
    double measured = 0;
    for (std::uint32_t device = 0; device < shared; ++device) {
      if (!priors.known.contains(device)) {
        const double var_m2 = solution.covariance_m2(device, device) +
                              solution.covariance_m2(shared, shared) -
                              2 * solution.covariance_m2(device, shared);
        squares_m2 += std::pow(solution.delays_m[device] - solution.delays_m[shared], 2);
        measured += 1 - var_m2 / (priors.spread_m * priors.spread_m);
      }
    }
    const double last_m = priors.spread_m;
    priors.spread_m = std::max(std::sqrt(squares_m2 / std::max(measured, 1.0)), kUsualDelaySpreadM);
    if (std::abs(priors.spread_m - last_m) < 0.01 * last_m) {
      break;
    }
  }
  return priors.spread_m;
}

/// The 97.5 % point of Student's t, by Fisher's series; within 1 % from two degrees of freedom.
double student_975(double freedom) {
  const double x = 1 / freedom;
  return 1.95996 + x * (2.37227 + x * (2.82250 + x * (2.55585 + x * 1.58953)));
}

/// Sigmas in half a 95 % interval. A link sigma from few spare links is itself uncertain, as far as
/// it outweighs the noise (Satterthwaite).
double interval_sigmas(const std::vector<Link>& links, const LinkScatter& scatter) {
  std::vector<double> noises_m2;
  for (const Link& link : links) {
    if (link.counts()) {
      noises_m2.push_back(link.offset_var_m2);
    }
  }
  const double own_m2 = scatter.sigma_m * scatter.sigma_m;
  const double share = std::max(own_m2 / (own_m2 + middle_of(noises_m2)), 1e-3);
  return student_975(scatter.spare_links / (share * share));
}

void list_delays(const std::vector<Link>& links, const DelayPriors& priors,
                 const DelaySolution& solution, double sigmas, const Dataset& dataset,
                 DelayFit& fit) {
  std::set<std::uint32_t> measured;
  for (const Link& link : links) {
    fit.links.push_back({link, link.offset_m - solution.residual_m(link),
                         sigmas * std::sqrt(solution.covariance_m2(link, link))});
    if (link.counts()) {
      measured.insert({link.a, link.b});
    }
  }
  std::set<std::string> open;
  for (const OpenGroup& group : fit.open_groups) {
    for (const std::vector<std::string>& side : group.sides) {
      open.insert(side.begin(), side.end());
    }
  }
  for (std::uint32_t number = 0; number < priors.devices; ++number) {
    const std::string& id = dataset.devices[number];
    const double sigma_m = std::sqrt(solution.covariance_m2(number, number));
    if (const auto known = priors.known.find(number); known != priors.known.end()) {
      fit.devices.push_back({id, known->second, sigmas * known->second.sigma_m, true});
    } else if (!measured.contains(number)) {
      if (!fit.model.delays.contains(id)) {
        fit.findings.push_back(
            {"unmeasured", db::in_quotes(id) + " has no usable link, and gets the shared delay"});
      }
    } else if (open.contains(id)) {
      fit.devices.push_back({id, {solution.delays_m[number], db::kAbsent, false}});
    } else {
      fit.devices.push_back({id, {solution.delays_m[number], sigma_m}, sigmas * sigma_m});
    }
  }
  std::ranges::sort(fit.devices, db::id_less, &DeviceDelay::id);
  std::ranges::sort(fit.links, db::id_less,
                    [&](const LinkFit& each) { return link_name(each.link, dataset.devices); });
}

/// Where no link checks another, a wrong distance shows only as delays that are far apart.
void remark_on_spread(DelayFit& fit) {
  std::vector<DeviceDelay> free = fit.devices;
  std::erase_if(free, [](const DeviceDelay& device) { return device.fixed; });
  if (free.empty()) {
    return;
  }
  std::ranges::sort(free, {}, [](const DeviceDelay& device) { return device.delay.delay_m; });
  const double apart_m = free.back().delay.delay_m - free.front().delay.delay_m;
  if (apart_m > 7 * kUsualDelaySpreadM) {
    fit.findings.push_back(
        {"apart",
         fmt::format("the delays of {} and {} are {:.2f} m apart, too far for like modules "
                     "with like registers. Check the true distances of their links",
                     db::in_quotes(free.back().id), db::in_quotes(free.front().id), apart_m)});
  }
}

/// The median, so that one odd device does not decide what an unseen one gets.
double shared_delay_of(const Model& model) {
  std::vector<double> delays_m;
  delays_m.reserve(model.delays.size());
  for (const auto& [id, delay] : model.delays) {
    delays_m.push_back(delay.delay_m);
  }
  return middle_of(delays_m);
}

}  // namespace

DelayFit fit_delays(const Dataset& dataset, const Model& base, const DelayOptions& options) {
  DelayFit fit{base};
  DelayPriors priors = fixed_priors(dataset, options);
  std::vector<Link> links = summarise_links(dataset, base, fit.findings);
  check_offsets(links, dataset, fit.findings);
  screen_links(links, priors, dataset.devices, fit.findings);
  const LinkScatter scatter = link_scatter(links, priors);
  refuse_contradictions(links, scatter, fit.findings);
  for (const TwoSides& group : two_sided_groups(links, priors.devices)) {
    if (!settle(group, dataset, base, priors)) {
      fit.open_groups.push_back(describe_group(group, dataset));
    }
  }

  const bool stated = db::present(options.link_sigma_m);
  priors.link_sigma_m = stated ? options.link_sigma_m : scatter.sigma_m;
  fit.spread_m = priors.spread_m = delay_spread_m(links, priors);
  DelaySolution solution = solve_delays_robustly(links, priors, 2, solve_delays(links, priors));

  // An error that is only assumed widens the intervals, but does not move the delays.
  fit.link_sigma_assumed = !stated && scatter.spare_links < 2;
  if (fit.link_sigma_assumed) {
    priors.link_sigma_m = std::max(priors.link_sigma_m, kAssumedLinkSigmaM);
    solution.covariances_m2 = solve_delays(links, priors).covariances_m2;
  }
  fit.link_sigma_m = priors.link_sigma_m;
  const double sigmas = stated || fit.link_sigma_assumed ? 1.96 : interval_sigmas(links, scatter);
  list_delays(links, priors, solution, sigmas, dataset, fit);
  remark_on_spread(fit);
  for (const DeviceDelay& device : fit.devices) {
    fit.model.delays[device.id] = device.delay;
  }
  fit.model.shared_delay_m = shared_delay_of(fit.model);
  return fit;
}

}  // namespace rangerig::calibration
