#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "db/base/json.h"
#include "db/store/store.h"

/// A report is one HTML file. This folder gathers its data, and the scripts in web/ draw it.
namespace rangerig::hil {

/// What all the series of a report share. It bounds the file's size, whatever a run's length.
inline constexpr std::size_t kReportSamples = 160'000;

/// Of the entries with these names, within the caller's transaction. The runs among them come
/// first, and are compared. Throws an InputError for a name that is unknown.
[[nodiscard]] std::string report_html(const db::Store& store, const std::vector<std::string>& names,
                                      const db::Progress& progress = {});

/// Of what the store does not keep. `kind` is "survey", "allan" or "suite", and `section` is what
/// web/KIND.js draws.
[[nodiscard]] std::string section_html(std::string_view title, std::string_view kind,
                                       db::Json section);

}  // namespace rangerig::hil
