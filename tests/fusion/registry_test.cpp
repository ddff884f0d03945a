#include <gmock/gmock.h>

#include <set>

#include "tests/fusion/rig.h"

namespace rangerig::fusion {
namespace {

TEST(Registry, FindsEachEstimatorByName) {
  for (const EstimatorInfo* info : estimators()) {
    EXPECT_EQ(find_estimator(info->name), info);
  }
  EXPECT_EQ(find_estimator("kalman"), nullptr);
  EXPECT_TRUE(find_estimator("eskf")->needs_imu);
  EXPECT_FALSE(find_estimator("range-ekf")->needs_imu);
}

TEST_P(EitherEstimator, LeavesABoardRoomForItsStack) {
  EXPECT_LT(find_estimator(GetParam())->size_bytes, 64U * 1024);
}

TEST_P(EitherEstimator, HasAWellFormedTable) {
  std::set<std::string_view> names;
  for (const Parameter& parameter : find_estimator(GetParam())->parameters) {
    SCOPED_TRACE(parameter.name);
    EXPECT_THAT(std::string(parameter.name), testing::MatchesRegex("[a-z_]+"));
    EXPECT_TRUE(names.insert(parameter.name).second);
    EXPECT_FALSE(parameter.meaning.empty());
    EXPECT_FALSE(parameter.default_value < parameter.lowest ||
                 parameter.default_value > parameter.highest);
  }
}

TEST_P(EitherEstimator, StaysFiniteWithEachParameterAtItsBounds) {
  for (const Parameter& parameter : find_estimator(GetParam())->parameters) {
    for (const float value : {parameter.lowest, parameter.highest}) {
      SCOPED_TRACE(testing::Message() << parameter.name << " = " << value);
      Rig rig(GetParam(), {{parameter.name, value}});
      rig.run(3);
      EXPECT_TRUE(rig.estimate().valid);
    }
  }
}

}  // namespace
}  // namespace rangerig::fusion
