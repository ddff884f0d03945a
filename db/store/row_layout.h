#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "db/base/digest.h"
#include "db/records.h"

namespace rangerig::db {

/// How a record lies in the table `<kKind>_row`. `visit` hands over its fields in the order of
/// `kColumns`; that one list serves writing, reading and the checksum. A range's details follow.
template <class Record>
struct RowLayout;

template <>
struct RowLayout<ImuSample> {
  static constexpr std::string_view kKind = "imu";
  static constexpr std::string_view kColumns = "t_ns,gx,gy,gz,ax,ay,az,temperature";
  static void visit(auto& r, auto&& fields) {
    fields(r.time_ns, r.rate_radps, r.specific_force_mps2, r.temperature_c);
  }
};

template <>
struct RowLayout<ImuCounts> {
  static constexpr std::string_view kKind = "imu_count";
  static constexpr std::string_view kColumns =
      "t_ns,arrival_lag_ns,gx,gy,gz,ax,ay,az,temperature,status";
  static void visit(auto& r, auto&& fields) {
    std::int64_t lag_ns = r.arrival_ns - r.time_ns;  // Half the bytes of a second time stamp.
    fields(r.time_ns, lag_ns, r.rate, r.specific_force, r.temperature, r.status);
    if constexpr (!std::is_const_v<std::remove_reference_t<decltype(r)>>) {
      r.arrival_ns = r.time_ns + lag_ns;
    }
  }
};

template <>
struct RowLayout<Range> {
  static constexpr std::string_view kKind = "range";
  static constexpr std::string_view kColumns = "t_ns,tag,anchor,range";
  static void visit(auto& r, auto&& fields) { fields(r.time_ns, r.tag, r.anchor, r.range_m); }
};

template <>
struct RowLayout<PeerPosition> {
  static constexpr std::string_view kKind = "peer";
  static constexpr std::string_view kColumns = "t_ns,peer,x,y,z,sigma";
  static void visit(auto& r, auto&& fields) { fields(r.time_ns, r.peer, r.position_m, r.sigma_m); }
};

template <>
struct RowLayout<TruthSample> {
  static constexpr std::string_view kKind = "truth";
  static constexpr std::string_view kColumns = "t_ns,x,y,z,vx,vy,vz";
  static void visit(auto& r, auto&& fields) { fields(r.time_ns, r.position_m, r.velocity_mps); }
};

template <>
struct RowLayout<SerialChunk> {
  static constexpr std::string_view kKind = "serial";
  static constexpr std::string_view kColumns = "t_ns,bytes";
  static void visit(auto& r, auto&& fields) { fields(r.time_ns, r.bytes); }
};

template <>
struct RowLayout<Estimate> {
  static constexpr std::string_view kKind = "estimate";
  static constexpr std::string_view kColumns =
      "t_ns,x,y,z,vx,vy,vz,qw,qx,qy,qz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz,"
      "var_vx,var_vy,var_vz,height";
  static void visit(auto& r, auto&& fields) {
    fields(r.time_ns, r.position_m, r.velocity_mps, r.q_wb, r.position_cov_m2, r.velocity_var_m2ps2,
           r.height);
  }
};

template <>
struct RowLayout<Update> {
  static constexpr std::string_view kKind = "update";
  static constexpr std::string_view kColumns =
      "t_ns,anchor,range,innovation,innovation_var,weight,outcome";
  static void visit(auto& r, auto&& fields) {
    fields(r.time_ns, r.anchor, r.range_m, r.innovation_m, r.innovation_var_m2, r.weight,
           r.outcome);
  }
};

/// Calls `each` with every column of `record`: an integer, a double or a string of bytes.
template <class Record, class Each>
void for_each_column(Record& record, Each each) {
  const auto spread = [&](auto& field) {
    if constexpr (requires { std::tuple_size<std::remove_cvref_t<decltype(field)>>::value; }) {
      for (auto& element : field) {
        each(element);
      }
    } else {
      each(field);
    }
  };
  RowLayout<std::remove_const_t<Record>>::visit(record,
                                                [&](auto&... fields) { (spread(fields), ...); });
}

template <class Record>
void add_to_digest(Digest& digest, const Record& record) {
  for_each_column(record, [&]<class Value>(const Value& value) {
    if constexpr (std::is_integral_v<Value>) {
      digest.add_integer(value);
    } else if constexpr (std::is_floating_point_v<Value>) {
      digest.add_real(value);
    } else {
      digest.add_text(value);
    }
  });
  if constexpr (std::is_same_v<Record, Range>) {
    digest.add_integer(static_cast<std::int64_t>(record.details.mask()));
    for_each_detail(record.details.mask(),
                    [&](Detail detail) { digest.add_real(record.details[detail]); });
  }
}

}  // namespace rangerig::db
