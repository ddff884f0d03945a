#include "calibration/delays/links.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "db/base/statistics.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

constexpr double kSigmasPerMad = 1.4826;
constexpr double kLeastScatterM = 0.003;  ///< That of rounding to centimetres.
constexpr double kClusterSizeM = 1;
constexpr double kWildBeyondM = 2;
constexpr double kSamePlaceM = 0.02;
constexpr double kNotableShiftM = 0.1;
constexpr std::size_t kLeastSittingRows = 20;

/// A link at one distance, in one recording, while the same devices were about.
struct Sitting {
  std::size_t devices = 0;  ///< How many had been heard in the recording by then.
  std::uint32_t recording = 0;
  std::int64_t place = 0;  ///< -1 while it moves.
  std::uint32_t tag = 0;   ///< The two directions of a link may read differently.

  bool operator<(const Sitting& other) const {
    return std::tie(devices, recording, place, tag) <
           std::tie(other.devices, other.recording, other.place, other.tag);
  }
};

struct LinkRows {
  std::map<Sitting, std::vector<double>> errors_m;
  db::Moments true_m;
};
using RowsByLink = std::map<std::pair<std::uint32_t, std::uint32_t>, LinkRows>;

/// The devices all of whose ranges are labelled as blocked.
std::set<std::uint32_t> always_blocked(const Dataset& dataset, std::vector<Finding>& findings) {
  std::array<std::set<std::uint32_t>, 2> seen;
  for (const Observation& row : dataset.rows) {
    if (db::present(row.true_m)) {
      seen.at(row.nlos == 1 ? 1 : 0).insert({row.tag, row.anchor});
    }
  }
  std::erase_if(seen[1], [&](std::uint32_t device) { return seen[0].contains(device); });
  std::vector<std::string> ids;
  ids.reserve(seen[1].size());
  for (const std::uint32_t device : seen[1]) {
    ids.push_back(dataset.devices[device]);
  }
  if (!ids.empty()) {
    std::ranges::sort(ids, db::id_less);
    findings.push_back({"blocked", fmt::format("every range of {} is labelled as blocked, so their "
                                               "delays include what the obstacles add",
                                               db::listed(ids))});
  }
  return seen[1];
}

RowsByLink rows_by_link(const Dataset& dataset, const Model& base,
                        const std::set<std::uint32_t>& blocked) {
  const Corrector correct(base, dataset.devices);
  std::vector<std::set<std::uint32_t>> heard(dataset.recordings.size());
  RowsByLink links;
  for (const Observation& row : dataset.rows) {
    std::set<std::uint32_t>& about = heard.at(row.recording);
    about.insert({row.tag, row.anchor});
    const double error_m = double{correct(row).range_m} + correct.delay_m(row.tag) +
                           correct.delay_m(row.anchor) - row.true_m;
    const bool usable = row.nlos != 1 || blocked.contains(row.tag) || blocked.contains(row.anchor);
    if (row.tag != row.anchor && usable && std::isfinite(error_m)) {
      LinkRows& link = links[std::minmax(row.tag, row.anchor)];
      // Rows without a time come in the order of their ids, which says nothing of who was there.
      const Sitting sitting{row.time_ns == db::kNoTime ? 0 : about.size(), row.recording,
                            row.moving ? -1 : std::llround(row.true_m / kSamePlaceM), row.tag};
      link.errors_m[sitting].push_back(error_m);
      link.true_m.add(row.true_m);
    }
  }
  return links;
}

/// The errors that lie around the densest metre, which need not hold most of them.
struct Cluster {
  std::vector<double> errors_m;
  double centre_m = 0;
  double scatter_m = 0;
  bool distinct = false;
};

Cluster cluster_of(std::vector<double> errors_m) {
  std::ranges::sort(errors_m);
  std::size_t first = 0;
  std::size_t most = 0;
  for (std::size_t from = 0, to = 0; from < errors_m.size(); ++from) {
    while (to < errors_m.size() && errors_m[to] - errors_m[from] <= kClusterSizeM) {
      ++to;
    }
    if (to - from > most) {
      first = from;
      most = to - from;
    }
  }
  Cluster cluster{.distinct = 4 * most >= errors_m.size() && (most > 1 || errors_m.size() == 1)};
  const double densest_m = errors_m[first + most / 2];
  std::erase_if(errors_m, [&](double each) { return std::abs(each - densest_m) > kWildBeyondM; });
  cluster.errors_m = errors_m;
  cluster.centre_m = middle_of(errors_m);
  for (double& each : errors_m) {
    each = std::abs(each - cluster.centre_m);
  }
  cluster.scatter_m = std::max(kSigmasPerMad * middle_of(errors_m), kLeastScatterM);
  return cluster;
}

/// `later` minus `earlier`; 0 if that is small, or could be noise.
double shift_between_m(const Cluster& earlier, const Cluster& later) {
  const auto sigma_m = [](const Cluster& cluster) {
    return 1.25 * cluster.scatter_m / std::sqrt(static_cast<double>(cluster.errors_m.size()));
  };
  const double shift_m = later.centre_m - earlier.centre_m;
  const double noise_m = std::hypot(sigma_m(earlier), sigma_m(later));
  return earlier.distinct && later.distinct &&
                 std::abs(shift_m) > std::max(kNotableShiftM, 5 * noise_m)
             ? shift_m
             : 0;
}

/// Compares the sittings at each distance with the one that had most devices about. Those from
/// before a device joined are dropped if they differ: the final set of devices is the one in use.
void compare_sittings(LinkRows& rows, const std::string& name, const Dataset& dataset,
                      std::vector<Finding>& findings) {
  std::map<std::pair<std::int64_t, std::uint32_t>, std::pair<Sitting, Cluster>> fullest;
  std::map<std::string, std::string> messages;
  for (auto each = rows.errors_m.rbegin(); each != rows.errors_m.rend(); ++each) {
    const Sitting& sitting = each->first;
    if (sitting.place < 0 || each->second.size() < kLeastSittingRows) {
      continue;
    }
    const Cluster cluster = cluster_of(each->second);
    const auto& [last, last_cluster] =
        fullest.try_emplace({sitting.place, sitting.tag}, sitting, cluster).first->second;
    const double shift_m = shift_between_m(cluster, last_cluster);
    if (shift_m != 0 && sitting.devices > 0 && sitting.devices < last.devices) {
      each->second.clear();
      messages["joined"] = fmt::format(
          "{} reads {:+.2f} m differently among {} devices than among {}. Only its ranges among {} "
          "are used; calibrate with all the devices that will be in use",
          name, shift_m, last.devices, sitting.devices, last.devices);
    } else if (shift_m != 0) {
      messages["shifted"] = fmt::format(
          "{} reads {:+.2f} m differently in {} than in {}, at the same distance. Turning an "
          "antenna does this, and no delay corrects it; face the radios as they will be used",
          name, shift_m, db::in_quotes(dataset.recordings[last.recording]),
          db::in_quotes(dataset.recordings[sitting.recording]));
    }
  }
  for (const auto& [kind, message] : messages) {
    findings.push_back({kind, message});
  }
}

/// Huber's estimate, with its sandwich variance. A link with few rows borrows the usual scatter.
void locate(const Cluster& cluster, double usual_scatter_m, Link& link) {
  constexpr double kBorrowedRows = 10;
  const auto own_rows = static_cast<double>(cluster.errors_m.size());
  const double own_share = (own_rows - 1) / (own_rows - 1 + kBorrowedRows);
  const double scatter_m2 = std::lerp(usual_scatter_m * usual_scatter_m,
                                      cluster.scatter_m * cluster.scatter_m, own_share);
  const double clip_m = 1.5 * std::sqrt(scatter_m2);
  link.offset_m = cluster.centre_m;
  double squares_m2 = 0;
  double inside = 0;
  for (int round = 0; round < 20; ++round) {
    double pull_m = 0;
    double weights = 0;
    squares_m2 = inside = 0;
    for (const double error_m : cluster.errors_m) {
      const double off_m = error_m - link.offset_m;
      const double weight = clip_m / std::max(clip_m, std::abs(off_m));
      pull_m += weight * off_m;
      weights += weight;
      squares_m2 += weight * weight * off_m * off_m;
      inside += weight == 1 ? 1 : 0;
    }
    link.offset_m += pull_m / weights;
    if (std::abs(pull_m / weights) < 1e-6) {
      break;
    }
  }
  const double own_var_m2 = squares_m2 / std::max(inside * inside, 1.0);
  link.offset_var_m2 = std::max(std::lerp(scatter_m2 / own_rows, own_var_m2, own_share), 1e-8);
}

}  // namespace

double middle_of(std::vector<double> values) {
  const auto upper = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), upper, values.end());
  return values.size() % 2 == 1 ? *upper : (*upper + *std::max_element(values.begin(), upper)) / 2;
}

std::string link_name(const Link& link, const std::vector<std::string>& devices) {
  const auto [first, second] = std::minmax(devices[link.a], devices[link.b], db::id_less);
  return db::printable(first + "-" + second);
}

std::vector<Link> summarise_links(const Dataset& dataset, const Model& base,
                                  std::vector<Finding>& findings) {
  std::vector<Link> links;
  std::vector<Cluster> clusters;
  std::vector<double> scatters_m;
  for (auto& [ends, rows] : rows_by_link(dataset, base, always_blocked(dataset, findings))) {
    Link& link = links.emplace_back(Link{ends.first, ends.second});
    const std::string name = link_name(link, dataset.devices);
    compare_sittings(rows, name, dataset, findings);
    std::vector<double> errors_m;
    for (const auto& [sitting, each_m] : rows.errors_m) {
      errors_m.insert(errors_m.end(), each_m.begin(), each_m.end());
    }
    link.rows = std::ssize(errors_m);
    const Cluster& cluster = clusters.emplace_back(cluster_of(std::move(errors_m)));
    link.wild_rows = link.rows - std::ssize(cluster.errors_m);
    link.true_m = rows.true_m.sigma() < kSamePlaceM ? rows.true_m.mean() : db::kAbsent;
    if (!cluster.distinct) {
      link.use = Link::Use::scattered;
      findings.push_back({"scattered", name + " is left out: its errors gather around no value"});
      continue;
    }
    if (cluster.errors_m.size() >= 3) {
      scatters_m.push_back(cluster.scatter_m);
    }
    if (10 * link.wild_rows > link.rows) {
      findings.push_back(
          {"wild", fmt::format("{} of the {} ranges of {} are over {} m from the rest, and are "
                               "left out",
                               link.wild_rows, link.rows, name, kWildBeyondM)});
    }
  }
  constexpr double kTypicalScatterM = 0.05;
  const double usual_scatter_m = scatters_m.empty() ? kTypicalScatterM : middle_of(scatters_m);
  for (std::size_t at = 0; at < links.size(); ++at) {
    locate(clusters[at], usual_scatter_m, links[at]);
  }
  return links;
}

}  // namespace rangerig::calibration
