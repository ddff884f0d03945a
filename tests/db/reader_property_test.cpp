#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "tests/db/any_table.h"
#include "tests/support/workspace.h"

namespace rangerig::db {
namespace {

struct PlainRange {
  std::int64_t time_ns;
  std::string anchor;
  double range_m;
  bool operator==(const PlainRange&) const = default;
};

/// Makes up ranges, and saves them with a random mix of every habit that the reader allows.
class RandomTable {
 public:
  explicit RandomTable(int seed) : random_(seed) {
    delimiter_ = pick<std::string>({",", ";", "\t", " ", " , ", "|"});
    line_end_ = pick<std::string>({"\n", "\r\n", "\r"});
    decimal_comma_ = chance(3);
    quote_all_ = chance(4);
    std::ranges::shuffle(order_, random_);
    const bool milli = chance(2);
    text_ = pick<std::string>({"", "Walk of 3 May" + line_end_, "# logger 2.1" + line_end_});
    text_ += pick<std::string>({"", "", "# "});
    add_row({milli ? "time_ms" : pick<std::string>({"t", "Timestamp", "time [s]"}),
             pick<std::string>({"anchor", "ANCHOR_ID"}),
             milli ? "range [mm]" : pick<std::string>({"range", "Distance"}), "remark"});
    // Some tables are long enough that characters and line ends straddle the reader's blocks.
    for (std::size_t left = chance(10) ? 5000 : 1 + random_() % 30; left > 0; --left) {
      add_range(milli);
    }
  }

  [[nodiscard]] const std::vector<PlainRange>& ranges() const { return ranges_; }

  std::string bytes() {
    const auto encoding = pick<std::string>({"UTF-8", "UTF-16LE", "UTF-16BE"});
    return testing::encoded((chance(2) ? "\uFEFF" : "") + text_, encoding);
  }

 private:
  bool chance(unsigned one_in) { return random_() % one_in == 0; }

  template <class Value>
  Value pick(const std::vector<Value>& values) {
    return values[random_() % values.size()];
  }

  [[nodiscard]] std::string decimal(std::int64_t count, int decimals) const {
    std::string digits = fmt::format("{:0{}}", std::abs(count), decimals + 1);
    digits.insert(digits.size() - decimals, decimal_comma_ ? "," : ".");
    return (count < 0 ? "-" : "") + digits;
  }

  void add_range(bool milli) {
    const auto time_ns = static_cast<std::int64_t>(random_() % 2'000'000'000'000'000'000);
    const auto tenths_mm = static_cast<std::int64_t>(random_() % 3'000'000) - 10'000;
    const auto anchor =
        pick<std::string>({"1", "007", "0E15", "A 1", "a;b,c", "Tür", "基站😀", "5\"x"});
    ranges_.push_back({time_ns, anchor, static_cast<double>(tenths_mm) / 1e4});
    add_row({decimal(time_ns, milli ? 6 : 9), anchor, decimal(tenths_mm, milli ? 1 : 4),
             pick<std::string>({"ok", "two\nlines", "7"})});
    text_ += chance(8) ? pick<std::string>({"", "# a note"}) + line_end_ : "";
  }

  void add_row(const std::vector<std::string>& cells) {
    std::vector<std::string> row;
    for (const int column : order_) {
      const std::string& cell = cells[column];
      const bool quote = quote_all_ || cell.find_first_of(delimiter_ + "\"\n") != std::string::npos;
      row.push_back(quote ? '"' + testing::replaced(cell, "\"", "\"\"") + '"' : cell);
    }
    text_ += fmt::format("{}{}", fmt::join(row, delimiter_), line_end_);
  }

  std::mt19937_64 random_;
  std::string delimiter_;
  std::string line_end_;
  bool decimal_comma_;
  bool quote_all_;
  std::array<int, 4> order_{0, 1, 2, 3};
  std::string text_;
  std::vector<PlainRange> ranges_;
};

TEST(ReaderProperty, AnyMixOfFormsGivesTheSameRows) {
  for (int seed = 0; seed < 500; ++seed) {
    RandomTable table(seed);
    std::istringstream bytes(table.bytes());
    const ReadOptions options;
    TableReader reader(bytes, "seed " + std::to_string(seed), Table::ranges, options);
    std::vector<PlainRange> read;
    while (reader.next([](const std::string& damage) { throw InputError(damage); })) {
      read.push_back(
          {reader.time_ns(), std::string(reader.text(Field::anchor)), reader.value(Field::range)});
    }
    ASSERT_TRUE(read == table.ranges()) << "seed " << seed;
  }
}

TEST(ReaderProperty, DamagedBytesGiveSoundRowsOrANamedRefusal) {
  std::mt19937_64 random(1);
  for (int seed = 0; seed < 300; ++seed) {
    std::string bytes = RandomTable(seed).bytes().substr(0, 600);
    for (int flips = 0; flips < 4; ++flips) {
      bytes[random() % bytes.size()] = static_cast<char>(random());
    }
    ASSERT_TRUE(reads_soundly(bytes)) << "seed " << seed;
  }
}

}  // namespace
}  // namespace rangerig::db
