// A suite: a matrix of verdicts that leads to each case, the failing ones first.
"use strict";

/** @type {Record<string, keyof SIGNS>} */
const TONES = { passed: "good", failed: "bad", error: "warn" };

/** Cases that differ in their estimator alone share a row. @param {Json[]} cases */
function matrixRows(cases) {
  /** @type {Map<string, Json[]>} */
  const rows = new Map();
  for (const each of cases) {
    const words = each.variant.split(" ").filter(Boolean);
    if (words.includes(each.estimator)) {
      words.splice(words.indexOf(each.estimator), 1);
    }
    const name = [each.group, words.join(" ")].filter(Boolean).join(": ");
    rows.set(name, [...(rows.get(name) ?? []), each]);
  }
  return [...rows];
}

/** @param {Json} each @param {string} key @param {Figure[]} figures */
function spreadText({ score }, key, figures) {
  const unit = figures.find((figure) => figure.key === key)?.unit;
  /** @param {number} value */
  const text = (value) =>
    unit === undefined
      ? `${Number(value.toPrecision(6))}`
      : figureText(value, unit === "%" ? "m" : unit);
  return key in score
    ? `${text(score[key].mean)}${"ci95" in score[key] ? ` ±${text(score[key].ci95)}` : ""}`
    : "–";
}

/** The figures that a limit, the baseline or a paper speaks of. @param {Json[]} cases @param {Figure[]} figures */
function caseTable(cases, figures) {
  const keys = new Set(
    ["horizontal_rmse_m", "velocity_rmse_mps", "cross_track_mean_m"].filter((key) =>
      cases.some(({ score }) => key in score),
    ),
  );
  cases.forEach((each) => each.limits.forEach((/** @type {Json} */ { key }) => keys.add(key)));
  /** @param {Json} each @param {string} key */
  const beside = (each, key) =>
    [
      ...each.limits
        .filter((/** @type {Json} */ limit) => limit.key === key)
        .map((/** @type {Json} */ limit) =>
          [
            limit.each_seed && "each seed",
            "lowest" in limit && `≥ ${limit.lowest}`,
            "highest" in limit && `≤ ${limit.highest}`,
          ]
            .filter(Boolean)
            .join(" "),
        ),
      key in each.baseline && `baseline ${Number(each.baseline[key].toPrecision(4))}`,
      key in each.published && `published ${each.published[key]}`,
    ]
      .filter(Boolean)
      .map((text) => el("div", { class: "note" }, text));
  return table(
    "lr",
    ["Case", ...keys],
    cases.map((each) => [
      [each.drawn && swatch(each.style), each.style.label],
      ...[...keys].map((key) => [spreadText(each, key, figures), ...beside(each, key)]),
    ]),
  );
}

/** Of cases that ran on the same data. @param {Json[]} cases @param {Figure[]} figures */
function caseParts(cases, figures) {
  const drawn = cases
    .filter((each) => each.drawn)
    .map(({ style, drawn: { track } }) => ({ style, track }));
  if (drawn.length === 0) {
    return [];
  }
  const { scene, seed } = cases.find((each) => each.drawn).drawn;
  const zoom = new Zoom([0, scene.duration_s]);
  const which = cases[0].status === "passed" ? "first" : "worst";
  return [
    caseTable(cases, figures),
    cases[0].seeds > 1 &&
      note(
        `The table has the means of ${cases[0].seeds} seeds, with their 95 % intervals. The plots are of the ${which}, seed ${seed}.`,
      ),
    columns(
      tracksPlan("Tracks", scene, drawn, zoom),
      errorChart(scene, drawn, zoom, { bounds: drawn.length === 1, height: 260 }),
    ),
  ];
}

/** @param {Json} section @param {Figure[]} figures */
function suiteSection({ facts, cases: extras }, figures) {
  /** @param {Json} each */
  const columnOf = (each) => each.estimator || each.drawn?.estimator || "default";
  /** @type {string[]} */
  const estimators = [...new Set(extras.map(columnOf))];
  /** @type {Json[]} */
  const cases = facts.cases.map((/** @type {Json} */ each, /** @type {number} */ at) => ({
    ...each,
    ...extras[at],
  }));
  const rows = matrixRows(cases);
  for (const each of cases) {
    each.style = { label: columnOf(each), ...styleOf(estimators.indexOf(columnOf(each))) };
  }
  const failing = cases
    .filter(({ status }) => status !== "passed")
    .map((each, at) => {
      each.part = folded(each.case, at < 10, () => [
        verdict(TONES[each.status], each.status === "failed" ? "Failed" : "Could not be judged", [
          ...each.reasons,
          ...each.warnings,
        ]),
        ...caseParts([each], figures),
      ]);
      return each.part;
    });
  const passing = rows.flatMap(([name, own]) => {
    const passed = own.filter(({ status }) => status === "passed");
    const published = passed.some((each) => Object.keys(each.published).length > 0);
    const part = folded(name, published || rows.length <= 3, () => caseParts(passed, figures));
    passed.forEach((each) => {
      each.part = part;
    });
    return passed.length > 0 ? [part] : [];
  });
  [...failing, ...passing].forEach((part, at) => {
    part.id = `case-${at + 1}`;
  });
  /** @param {Json} each */
  const cell = (each) => {
    const key = ["horizontal_rmse_m", "cross_track_mean_m"].find((tried) => tried in each.score);
    const open = () => {
      each.part.open = true;
    };
    return el(
      "a",
      {
        href: `#${each.part.id}`,
        class: `case ${TONES[each.status]}`,
        title: each.status,
        "data-case": each.case,
        click: open,
      },
      SIGNS[TONES[each.status]],
      " ",
      key ? fixed(each.score[key].mean, 3) : each.status,
    );
  };
  return [
    el("h1", {}, `Suite ${facts.suite}`),
    verdict(
      failing.length > 0 ? "bad" : "good",
      `${facts.passed} passed, ${facts.failed} failed, ${facts.errors} could not be judged`,
    ),
    table(
      "lr",
      ["Case", ...estimators],
      rows.map(([name, own]) => [
        name,
        ...estimators.map((estimator) =>
          own.filter((each) => columnOf(each) === estimator).map(cell),
        ),
      ]),
    ),
    note(
      "Each cell leads to its case. It has the horizontal RMSE in metres, or with no truth the mean distance from the course.",
    ),
    failing.length > 0 && [el("h2", {}, "Cases that did not pass"), ...failing],
    passing.length > 0 && [el("h2", {}, "Cases that passed"), ...passing],
  ];
}
