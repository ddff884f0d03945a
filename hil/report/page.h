#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "db/base/json.h"

namespace rangerig::hil {

/// How every such file starts.
inline constexpr std::string_view kPageSignature =
    "<!DOCTYPE html>\n<html lang=\"en\" class=\"rangerig\">\n";

/// One HTML file that loads nothing else. It holds web/page.css, then dom.js, figure.js and plan.js
/// and the `scripts`, which share one scope and get `data` from pageData().
[[nodiscard]] std::string page_html(std::string_view title, const db::Json& data,
                                    std::initializer_list<std::string_view> scripts);

}  // namespace rangerig::hil
