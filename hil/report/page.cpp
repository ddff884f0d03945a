#include "hil/report/page.h"

#include "db/base/text.h"

namespace rangerig::hil {
namespace {

constexpr std::string_view kPageHead = R"(<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline';
  style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'">
<link rel="icon" href="data:,">
)";

constexpr std::string_view kPageStyle =
#include "hil/report/web/page.css.inc"
    ;

constexpr std::string_view kCommonScripts =
#include "hil/report/web/dom.js.inc"
#include "hil/report/web/figure.js.inc"
#include "hil/report/web/plan.js.inc"
    ;

}  // namespace

std::string page_html(std::string_view title, const db::Json& data,
                      std::initializer_list<std::string_view> scripts) {
  std::string html(kPageSignature);
  html.append(kPageHead)
      .append("<title>")
      .append(db::markup_text(title))
      .append("</title>\n<style>\n");
  html.append(kPageStyle).append("</style>\n<body>\n");
  html += "<noscript>This page draws itself with JavaScript, which is switched off.</noscript>\n";
  html += R"(<script id="data" type="application/json">)";
  for (const char letter : data.dump(-1, ' ', true, db::Json::error_handler_t::replace)) {
    // Only a string can hold this sign, and without it no text can end the script.
    html += letter == '<' ? std::string_view("\\u003c") : std::string_view(&letter, 1);
  }
  html.append("</script>\n<script>\n").append(kCommonScripts).append("</script>\n");
  for (const std::string_view script : scripts) {
    html.append("<script>\n").append(script).append("\n</script>\n");
  }
  return html + "</body>\n</html>\n";
}

}  // namespace rangerig::hil
