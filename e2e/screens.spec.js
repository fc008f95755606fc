// The screens on the way to a mission: loading, empty, locked, and the dead ends. `shoot` scans each with axe-core.

import { NEAR_MISS, button, countDraws, drawsAhead, drop, expect, expectMap, loaded, open, seek, shoot, test } from "./rig/index.js";

test("a first visit goes from loading, through an empty list and a lost link, to a mission", async ({ page, desk, flight }) => {
  const relay = await desk.relay();
  let resolve;
  const isSeen = new Promise((wake) => (resolve = wake));
  await page.route("**/console_bg.wasm", (route) => isSeen.then(() => route.continue()));
  await page.goto(relay.url, { waitUntil: "commit" });
  await expect(page.getByText("Loading the console")).toBeVisible();
  await shoot(page, "loading");
  resolve();
  await expect(page.getByText("No missions yet")).toBeVisible();
  await shoot(page, "empty");

  await page.goto(`${relay.url}#mission=0123456789abcdef`);
  await expect(page.getByText("This link needs its log")).toBeVisible();
  await drop(page, Buffer.from("not a log"), "notes.txt");
  await expect(page.getByRole("alert")).toContainText("Cannot open notes.txt");
  await shoot(page, "dead-end");
  await button(page, "Dismiss").click();

  await fetch(`${relay.url}api/missions`, { method: "POST", body: (await flight(NEAR_MISS)).log });
  await page.getByRole("link", { name: "All missions" }).click();
  await page.locator(".mission").click();
  await loaded(page);
  await shoot(page, "no-artifacts");
  await button(page, "Events").click();
  await seek(page, 9);
  await shoot(page, "events");
});

test("a console that cannot be downloaded says so", async ({ page, site }) => {
  await page.route("**/console_bg.wasm", (route) => route.abort());
  await page.goto(site);
  await expect(page.locator("#loading")).toContainText("cannot start");
  await shoot(page, "no-wasm");
});

test("nothing is drawn while nothing changes", async ({ page, site, flight }) => {
  await countDraws(page);
  await open(page, site, (await flight(NEAR_MISS)).log);
  await seek(page, 2);
  await expectMap(page);
  await expect.poll(() => drawsAhead(page)).toBe(0);
  await button(page, "Play").click();
  await expect.poll(() => drawsAhead(page)).toBeGreaterThan(0);
});
