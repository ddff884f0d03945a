#include "calibration/delays/screen.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

constexpr double kDisagreesBeyondSigmas = 4;
constexpr double kLeastRedundancy = 1e-3;

/// Sound links in the open differ from their delays by 3 to 10 cm.
constexpr double kLeastLinkSigmaM = 0.03;
constexpr double kUsualLinkSigmaM = 0.05;
constexpr double kMostLinkSigmaM = 0.1;

using LinksByFarEnd = std::map<std::uint32_t, Link*>;

/// The links of two devices that are far off as they stand, and like all others once the two
/// exchange their true distances. Empty if that explains nothing.
std::vector<Link*> explained_by_swap(const LinksByFarEnd& first, const LinksByFarEnd& second,
                                     double usual_m) {
  std::vector<Link*> affected;
  double before_m = 0;
  double after_m = 0;
  for (const auto& [far_end, one] : first) {
    const auto found = second.find(far_end);
    if (found == second.end()) {
      continue;
    }
    Link* other = found->second;
    const double step_m = one->true_m - other->true_m;
    if (one->counts() && other->counts() && std::abs(step_m) > kMostLinkSigmaM) {
      affected.insert(affected.end(), {one, other});
      before_m += std::abs(one->offset_m - usual_m) + std::abs(other->offset_m - usual_m);
      after_m +=
          std::abs(one->offset_m + step_m - usual_m) + std::abs(other->offset_m - step_m - usual_m);
    }
  }
  const bool explains =
      before_m > 0.5 * static_cast<double>(affected.size()) && after_m < before_m / 4;
  return explains ? affected : std::vector<Link*>();
}

/// A swap spoils many links at once, and shows even where no ring of links checks them.
void screen_swaps(std::vector<Link>& links, const std::vector<std::string>& devices,
                  std::vector<Finding>& findings) {
  std::vector<LinksByFarEnd> of_device(devices.size());
  std::vector<double> offsets_m;
  for (Link& link : links) {
    if (link.counts()) {
      of_device[link.a][link.b] = of_device[link.b][link.a] = &link;
      offsets_m.push_back(link.offset_m);
    }
  }
  const double usual_m = middle_of(offsets_m);
  for (std::size_t first = 0; first < devices.size(); ++first) {
    for (std::size_t second = first + 1; second < devices.size(); ++second) {
      std::vector<std::string> names;
      for (Link* link : explained_by_swap(of_device[first], of_device[second], usual_m)) {
        link->use = Link::Use::swapped;
        names.push_back(link_name(*link, devices));
      }
      if (!names.empty()) {
        findings.push_back(
            {"swapped",
             fmt::format("the ids {} and {} seem swapped: each reads the other's true distances. "
                         "The links {} are left out",
                         db::in_quotes(devices[first]), db::in_quotes(devices[second]),
                         db::listed(names))});
      }
    }
  }
}

/// One round of the search, on the links that still count.
class ScreenRound {
 public:
  ScreenRound(std::vector<Link>& links, DelayPriors priors, const std::vector<std::string>& devices,
              std::vector<Finding>& findings)
      : priors_(std::move(priors)), links_(&links), devices_(&devices), findings_(&findings) {
    priors_.link_sigma_m = kLeastLinkSigmaM;
    plain_ = solve_delays(links, priors_);
    robust_ = solve_delays_robustly(links, priors_, 0.5, plain_);
    priors_.link_sigma_m = robust_link_sigma_m();
    plain_ = solve_delays(links, priors_);
  }

  /// False if no link disagrees.
  bool judge() {
    Link* worst = nullptr;
    bool judged = false;
    for (Link& link : *links_) {
      if (link.use != Link::Use::fitted || misfit(link, plain_) < kDisagreesBeyondSigmas) {
        continue;
      }
      // A link that many others check needs no round of its own.
      if (plain_.redundancy(link, priors_) > 0.7 && robust_misfit(link) > kDisagreesBeyondSigmas) {
        leave_out(link, robust_.residual_m(link));
        judged = true;
      } else if (worst == nullptr || robust_misfit(link) > robust_misfit(*worst)) {
        worst = &link;
      }
    }
    if (!judged && worst != nullptr) {
      judge_among_twins(*worst);
    }
    return judged || worst != nullptr;
  }

 private:
  /// A nearly absolute loss leaves about one residual at zero for each unknown, so only the others
  /// tell the scale.
  [[nodiscard]] double robust_link_sigma_m() const {
    std::vector<double> sizes_m;
    double spare_links = 0;
    for (const Link& link : *links_) {
      if (link.counts()) {
        sizes_m.push_back(std::abs(robust_.residual_m(link)));
        spare_links += plain_.redundancy(link, priors_);
      }
    }
    if (spare_links < 2.5) {
      return kUsualLinkSigmaM;
    }
    std::ranges::sort(sizes_m, std::greater());
    sizes_m.resize(std::lround(spare_links));
    return std::clamp(1.4826 * middle_of(sizes_m), kLeastLinkSigmaM, kMostLinkSigmaM);
  }

  /// How far a link is from what the others say of it, in sigmas; 0 if they say nothing.
  [[nodiscard]] double misfit(const Link& link, const DelaySolution& solution) const {
    const double redundancy = solution.redundancy(link, priors_);
    return redundancy < kLeastRedundancy
               ? 0
               : std::abs(solution.residual_m(link)) / std::sqrt(priors_.var_m2(link) * redundancy);
  }

  [[nodiscard]] double robust_misfit(const Link& link) const {
    return std::abs(robust_.residual_m(link)) / std::sqrt(priors_.var_m2(link));
  }

  [[nodiscard]] double excess_m(const Link& link) const {
    return plain_.residual_m(link) / plain_.redundancy(link, priors_);
  }

  /// With those whose error would leave the very same residuals, as in a single ring.
  [[nodiscard]] std::vector<Link*> twins_of(const Link& link) const {
    const auto residual_var_m2 = [&](const Link& each) {
      return priors_.var_m2(each) * plain_.redundancy(each, priors_);
    };
    std::vector<Link*> twins;
    for (Link& other : *links_) {
      if (&other == &link || (other.counts() && misfit(other, plain_) > 0 &&
                              std::pow(plain_.covariance_m2(link, other), 2) >
                                  0.98 * residual_var_m2(link) * residual_var_m2(other))) {
        twins.push_back(&other);
      }
    }
    return twins;
  }

  /// Twins are told apart only if the delays are alike without one of them, and without no other.
  void judge_among_twins(Link& worst) {
    std::vector<Link*> twins = twins_of(worst);
    if (twins.size() == 1) {
      return leave_out(worst, excess_m(worst));
    }
    DelayPriors alike = priors_;
    alike.spread_m = kUsualDelaySpreadM;
    const DelaySolution solution = solve_delays(*links_, alike);
    const auto chi_squared_without = [&](const Link* link) {
      return solution.chi_squared - std::pow(misfit(*link, solution), 2);
    };
    std::ranges::stable_sort(twins, {}, chi_squared_without);
    const double best = chi_squared_without(twins[0]);
    if (best < 4 * static_cast<double>(links_->size()) &&
        chi_squared_without(twins[1]) > best + 9) {
      return leave_out(*twins[0], excess_m(*twins[0]));
    }
    std::vector<std::string> names;
    for (Link* twin : twins) {
      twin->use = Link::Use::suspect;
      names.push_back(link_name(*twin, *devices_));
    }
    std::ranges::sort(names, db::id_less);
    findings_->push_back(
        {"suspect", fmt::format("one of the links {} disagrees with the rest by {:.2f} m, and the "
                                "data cannot tell which; all are kept. Check their true distances",
                                db::listed(names), std::abs(excess_m(worst)))});
  }

  void leave_out(Link& link, double by_m) {
    link.use = Link::Use::disagrees;
    findings_->push_back(
        {"disagrees",
         fmt::format("{} reads {:.2f} m {} than the other links imply, and is left "
                     "out. Check its true distance, its ids and its line of sight",
                     link_name(link, *devices_), std::abs(by_m), by_m > 0 ? "longer" : "shorter")});
  }

  DelayPriors priors_;
  std::vector<Link>* links_;
  const std::vector<std::string>* devices_;
  std::vector<Finding>* findings_;
  DelaySolution plain_;
  DelaySolution robust_;
};

}  // namespace

void screen_links(std::vector<Link>& links, DelayPriors priors,
                  const std::vector<std::string>& devices, std::vector<Finding>& findings) {
  screen_swaps(links, devices, findings);
  priors.spread_m = kLooseDelaySpreadM;
  while (ScreenRound(links, priors, devices, findings).judge()) {
  }
}

}  // namespace rangerig::calibration
