#include "fusion/ranging/link_table.h"

#include <gtest/gtest.h>

#include "fusion/state/belief.h"

namespace rangerig::fusion {
namespace {

LinkTable::Entry file_at(LinkTable& table, std::int64_t time_ms, int id, float range_m) {
  return table.file({.time_ns = time_ms * 1'000'000,
                     .anchor_id = static_cast<std::uint16_t>(id),
                     .range_m = range_m});
}

TEST(LinkTable, ARepeatCountsNowAndThenUntilTheAntennaMoves) {
  LinkTable table;
  EXPECT_FALSE(file_at(table, 0, 1, 5).skip);
  table.note_position({0, 0});
  EXPECT_TRUE(file_at(table, 100, 1, 5).skip);
  EXPECT_FALSE(file_at(table, 500, 1, 5).skip);

  table.note_position({1, 0});
  table.note_position({0, 0});
  EXPECT_TRUE(file_at(table, 5000, 1, 5).skip);
  EXPECT_FALSE(file_at(table, 5001, 1, 5.01F).skip);
}

TEST(LinkTable, ASlotPassesOnOnlyFromASilentOwner) {
  LinkTable table;
  for (int id = 0; id < kBiasSlots; ++id) {
    ASSERT_TRUE(table.claim_slot(*file_at(table, id, id, 5).link));
  }
  EXPECT_FALSE(table.claim_slot(*file_at(table, 100, 99, 5).link));

  file_at(table, 4000, 0, 6);
  Link& newcomer = *file_at(table, 4001, 99, 6).link;
  EXPECT_TRUE(table.claim_slot(newcomer));
  EXPECT_EQ(newcomer.slot, 1);
  EXPECT_EQ(table.links()[1].slot, kNoSlot);
}

TEST(LinkTable, AFullTableForgetsTheLongestSilent) {
  LinkTable table;
  for (int id = 0; id < LinkTable::kCapacity; ++id) {
    file_at(table, id, id, 5);
  }
  file_at(table, 100, 0, 6);
  file_at(table, 101, 99, 5);
  EXPECT_EQ(table.links()[0].sample.anchor_id, 0);
  EXPECT_EQ(table.links()[1].sample.anchor_id, 99);
}

}  // namespace
}  // namespace rangerig::fusion
