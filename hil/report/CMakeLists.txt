target_sources(rangerig_hil PRIVATE page.cpp recording_traces.cpp report.cpp run_traces.cpp
               suite_report.cpp traces.cpp)
rangerig_embed(rangerig_hil web/page.css web/dom.js web/figure.js web/plan.js web/chart.js
               web/tracks.js web/runs.js web/recording.js web/calibration.js web/survey.js
               web/allan.js web/suite.js web/report.js)

# Reports carry the chart library, and so its licence.
find_path(DYGRAPHS_DIR dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED
          DOC "The folder of dygraphs 2, from Debian's libjs-dygraphs")
find_file(DYGRAPHS_LICENCE NAMES copyright LICENSE.txt
          PATHS /usr/share/doc/libjs-dygraphs ${DYGRAPHS_DIR}/.. NO_DEFAULT_PATH REQUIRED
          DOC "The licence of dygraphs")
rangerig_embed_as(rangerig_hil dygraphs/script ${DYGRAPHS_DIR}/dygraph.min.js)
rangerig_embed_as(rangerig_hil dygraphs/style ${DYGRAPHS_DIR}/dygraph.min.css)
rangerig_embed_as(rangerig_hil dygraphs/licence ${DYGRAPHS_LICENCE})
