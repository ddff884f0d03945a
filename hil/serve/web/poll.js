// What the served pages share: links that carry any name, and staying up to date.
"use strict";

/** @param {string} path @param {string[]} names */
function addressOf(path, names) {
  return `${path}?${new URLSearchParams(names.map((name) => ["name", name]))}`;
}

/**
 * Leaves the holder alone if nothing has changed, so that a selection or a click in it survives.
 * @param {Element} holder @param {...(Child | Child[])} children
 */
function show(holder, ...children) {
  const fresh = el("div", {}, ...children);
  if (!holder.firstChild?.isEqualNode(fresh)) {
    const scrolled = [...holder.querySelectorAll(".scroll")].map((part) => part.scrollLeft);
    holder.replaceChildren(fresh);
    fresh.querySelectorAll(".scroll").forEach((part, at) => {
      part.scrollLeft = scrolled[at] ?? 0;
    });
  }
}

/**
 * Draws the page's data, and then each answer from `address`. The next is asked for only after the
 * last has come, and not while the tab is hidden. Gives the place where a failure is told.
 * @param {string} address @param {(data: Json) => void} draw
 * @param {(data: Json) => number} pauseMs
 */
function keepDrawing(address, draw, pauseMs) {
  const trouble = el("div", { id: "trouble", role: "alert" });
  let data = pageData();
  const ask = async () => {
    try {
      const answer = await fetch(address, { signal: AbortSignal.timeout(20_000) });
      if (!answer.ok) {
        return `The server says: ${(await answer.text()).trim()}`;
      }
      data = await answer.json();
      return "";
    } catch {
      return "The server does not answer. Is rangerig serve still running?";
    }
  };
  const again = async () => {
    const failure = document.hidden ? "" : await ask();
    setTimeout(again, failure ? 2000 : pauseMs(data));
    show(trouble, failure && verdict("bad", "This page is out of date", [failure]));
    draw(data);
  };
  draw(data);
  setTimeout(again, pauseMs(data));
  return trouble;
}
