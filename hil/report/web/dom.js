// Elements, tables and numbers. Text only ever becomes a text node, so it cannot be markup.
"use strict";

/** @typedef {any} Json What the program wrote: the objects that --json prints, and series. */
/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | EventListener>} Attributes */

/** @returns {Json} */
function pageData() {
  return JSON.parse(document.getElementById("data")?.textContent ?? "null");
}

/** With control and direction characters as visible escapes. @param {string} text */
function visible(text) {
  return text.replace(/(?!\n)[\p{Cc}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
  });
}

/**
 * An attribute that is a function listens for the event of that name.
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name, value);
    } else if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  for (const child of children.flat()) {
    if (child instanceof Node) {
      element.append(child);
    } else if (child || child === 0) {
      element.append(visible(String(child)));
    }
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {...(Child | Child[])} children
 */
function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {...(Child | Child[])} children */
function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A dash for what is absent. @param {number | null | undefined} value @param {number} decimals */
function fixed(value, decimals) {
  return typeof value === "number" ? value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "") : "–";
}

/** @param {number | null | undefined} share */
function percent(share) {
  return typeof share === "number" ? fixed(100 * share, 1) : "–";
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * The first column heads its row. `alignment` has an l or an r for each column, and its last
 * letter holds for any further ones.
 * @param {string} alignment @param {(Child | Child[])[] | null} heading
 * @param {(Child | Child[])[][]} rows
 */
function table(alignment, heading, rows) {
  /** @param {(Child | Child[])[]} cells @param {number} headers */
  const line = (cells, headers) =>
    el(
      "tr",
      {},
      cells.map((cell, at) =>
        el(
          at < headers ? "th" : "td",
          { class: alignment[Math.min(at, alignment.length - 1)] === "r" && "number" },
          cell,
        ),
      ),
    );
  return el(
    "div",
    { class: "scroll" },
    el(
      "table",
      {},
      heading && el("thead", {}, line(heading, Infinity)),
      el(
        "tbody",
        {},
        rows.map((row) => line(row, 1)),
      ),
    ),
  );
}

/** @param {...(Child | Child[])} children */
function note(...children) {
  return el("p", { class: "note" }, ...children);
}

/** @param {...(Child | Child[])} children */
function columns(...children) {
  return el("div", { class: "columns" }, ...children);
}

/** The sign says what the colour does. */
const SIGNS = { good: "✓", warn: "!", bad: "✗" };

/** @param {keyof SIGNS} tone @param {string} headline @param {string[]} points */
function verdict(tone, headline, points = []) {
  /** @param {string} text */
  const sentence = (text) =>
    text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/[^.?]$/, "$&.");
  return el(
    "div",
    { class: `verdict ${tone}` },
    el("strong", {}, `${SIGNS[tone]} ${headline}`),
    points.length > 0 &&
      el(
        "ul",
        {},
        points.map((point) => el("li", {}, sentence(point))),
      ),
  );
}

/**
 * A part that folds away, and is built when it first opens.
 * @param {Child | Child[]} summary @param {boolean} open @param {() => Child[]} build
 */
function folded(summary, open, build) {
  const details = el("details", { open }, el("summary", {}, summary));
  const buildOnce = () => {
    if (details.open && details.children.length === 1) {
      fill(details, {}, build());
    }
  };
  details.addEventListener("toggle", buildOnce);
  buildOnce();
  return details;
}
