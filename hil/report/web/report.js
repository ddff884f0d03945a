// Draws each section of a report.
"use strict";

{
  const data = pageData();
  /** @type {Record<string, (section: Json, figures: Figure[]) => (Child | Child[])[]>} */
  const sections = {
    runs: runsSection,
    recording: recordingSection,
    calibration: calibrationSection,
    survey: surveySection,
    allan: allanSection,
    suite: suiteSection,
  };
  document.head.prepend(el("style", {}, data.chart_style));
  for (const section of data.sections) {
    document.body.append(el("section", {}, ...sections[section.kind](section, data.figures)));
  }
  document.body.append(
    el(
      "footer",
      {},
      `Made by rangerig ${data.version}. Long series are thinned to the least and the most of each short stretch.`,
      folded("The charts use dygraphs, under the MIT licence", false, () => [
        el("pre", {}, data.chart_licence.replaceAll("\t", "    ")),
      ]),
    ),
  );
}
