// The lab's speed in Chromium, as multiples of real time. The map is drawn meanwhile, as it is for a user.

import fs from "node:fs";
import { KOUTZI, button, expect, loaded, open, run, seek, test } from "./rig/index.js";
import { repeated } from "./rig/logs.js";

const FLIGHT = process.env.COMPRA_FIELD_DATA ? KOUTZI : "tunnel --set mission.explore_s=85";
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Moves a slider, and gives the seconds until each selector first matches anew. */
function time(page, label, value, selectors) {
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

test("what-ifs", async ({ page, site, flight }) => {
  const { log, duration_s } = await flight(FLIGHT);
  await open(page, site, log);
  await button(page, "Tune").click();
  const [firstPath, closedLoop, shadow] = [[], [], []];
  for (const [index, fromS] of [12, 33, 54, 105, 126].entries()) {
    await seek(page, fromS);
    await page.waitForTimeout(3000);
    await page.evaluate(() => document.querySelector(".scene").setAttribute("data-draft-strokes", "0"));
    const drawn = '.scene:not([data-draft-strokes="0"])';
    const [pathS, doneS] = await time(page, "apf.gain", 1.5 + index / 10, [drawn, '[data-run="Draft"][data-fingerprint]']);
    await expect(run(page, "Draft")).toContainText("flying");
    firstPath.push(pathS);
    closedLoop.push(30 / doneS);
    await button(page, "Clear").click();
  }

  await seek(page, 0);
  await button(page, "Shadow").click();
  await expect(run(page, "Unchanged")).toHaveAttribute("aria-busy", "false");
  for (const gain of [2, 2.1, 2.2]) shadow.push(duration_s / (await time(page, "apf.gain", gain, ['[data-run="Draft"][aria-busy="false"]']))[0]);

  const list = (values, digits) => values.map((value) => value.toFixed(digits)).join(", ");
  console.log(`closed loop: ${list(closedLoop, 1)} times real time (target 10)`);
  console.log(`shadow: ${list(shadow, 0)} times real time (target 50)`);
  console.log(`first path: ${list(firstPath, 2)} s (target 0.5)`);
  expect(median(closedLoop)).toBeGreaterThanOrEqual(10);
  expect(median(shadow)).toBeGreaterThanOrEqual(50);
  expect(median(firstPath)).toBeLessThanOrEqual(0.5);
});

test("seeking in a mission ten times the usual length", async ({ page, site, desk, flight }) => {
  const { log, duration_s } = await flight(FLIGHT);
  const seekS = [];
  for (const times of [1, 10]) {
    fs.writeFileSync(desk.path("long.compra"), repeated(log, times));
    await page.goto(site);
    await page.getByLabel("Open a log file").setInputFiles(desk.path("long.compra"));
    await loaded(page);
    await expect(page.locator("canvas.scene")).toHaveAttribute("aria-busy", "false");
    const samples = [];
    for (const share of [0.7, 0.1, 0.9, 0.3, 0.5]) {
      await page.waitForTimeout(3000);
      await page.evaluate(() => document.querySelector(".scene").removeAttribute("data-points"));
      samples.push((await time(page, "Mission time", share * times * duration_s, [".scene[data-points]"]))[0]);
    }
    seekS.push(median(samples));
  }
  console.log(`a seek redraws in ${seekS[0].toFixed(3)} s, and in ${seekS[1].toFixed(3)} s at ten times the length`);
  expect(seekS[1] / seekS[0]).toBeLessThan(5);
});
