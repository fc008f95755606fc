// What the benchmarks share.

import fs from "node:fs";
import path from "node:path";
import { KOUTZI } from "./index.js";

export const FLIGHT = process.env.COMPRA_FIELD_DATA ? KOUTZI : "tunnel --set mission.explore_s=85";
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Moves a slider, and gives the seconds until each selector first matches anew. */
export function time(page, label, value, selectors) {
  return page.evaluate(
    async ([label, value, selectors]) => {
      const slider = document.querySelector(`input[aria-label="${label}"]`);
      const began = performance.now();
      slider.value = value;
      slider.dispatchEvent(new Event("input", { bubbles: true }));
      const until = async (selector) => {
        while (!document.querySelector(selector)) await new Promise((wake) => setTimeout(wake, 5));
      };
      await new Promise((wake) => setTimeout(wake));
      return Promise.all(selectors.map((selector) => until(selector).then(() => (performance.now() - began) / 1000)));
    },
    [label, value, selectors],
  );
}

/** Adds a row to the table that scripts/bench prints. */
export function row(part, measured, target, isMet) {
  const line = `| ${part} | ${measured} | ${target} | ${isMet ? "met" : "MISSED"} |`;
  console.log(line);
  if (process.env.COMPRA_BENCH) fs.appendFileSync(path.join(process.env.COMPRA_BENCH, "table.md"), `${line}\n`);
}
