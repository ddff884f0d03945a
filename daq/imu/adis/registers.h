#pragma once

#include <cstdint>

/// The register map that the ADIS16445 and the ADIS16448 share.
namespace rangerig::daq::adis {

inline constexpr std::uint8_t kFlashCnt = 0x00;
inline constexpr std::uint8_t kGyroOff = 0x1A;  ///< X, Y and Z.
inline constexpr std::uint8_t kAcclOff = 0x20;
inline constexpr std::uint8_t kMscCtrl = 0x34;
inline constexpr std::uint8_t kSmplPrd = 0x36;
inline constexpr std::uint8_t kSensAvg = 0x38;
inline constexpr std::uint8_t kDiagStat = 0x3C;
inline constexpr std::uint8_t kGlobCmd = 0x3E;
inline constexpr std::uint8_t kLotId1 = 0x52;
inline constexpr std::uint8_t kLotId2 = 0x54;
inline constexpr std::uint8_t kProdId = 0x56;
inline constexpr std::uint8_t kSerialNum = 0x58;

// MSC_CTRL
inline constexpr std::uint16_t kMemoryTest = 0x0800;
inline constexpr std::uint16_t kSelfTest = 0x0400;
inline constexpr std::uint16_t kBurstCrc = 0x0010;
inline constexpr std::uint16_t kReadyBits = 0x0007;
inline constexpr std::uint16_t kReadyHighOnDio1 = 0x0006;

// SMPL_PRD
inline constexpr std::uint16_t kInternalClock = 0x0001;

// GLOB_CMD. Its other commands write the flash.
inline constexpr std::uint8_t kSoftwareReset = 0x80;

// DIAG_STAT
inline constexpr std::uint16_t kTestFailures = 0xFC60;
inline constexpr std::uint16_t kSpiFailure = 0x0008;

inline constexpr double kBaseRateHz = 819.2;
inline constexpr double kBasePeriodNs = 1e9 / kBaseRateHz;

}  // namespace rangerig::daq::adis
