/** The page that `mcmt-ls check --html` writes. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { launchBrowser, scratch, screenshot, sees, specs, unpackServer } from "./support";

const binary = unpackServer();
let browser: Browser;
/** Script errors, breaches of the content security policy, and requests for anything but the page. */
const complaints: string[] = [];

async function view(...files: string[]): Promise<Page> {
  const path = join(scratch, "trace.html");
  const { status, stderr } = spawnSync(binary, ["check", "--html", path, ...files], { cwd: specs, encoding: "utf8" });
  assert.ok(status === 0 || status === 1, stderr);
  const page = await browser.newPage({ viewport: { width: 1280, height: 660 } });
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => complaints.push(message.text()));
  await page.goto(pathToFileURL(path).href);
  page.on("request", (request) => complaints.push(request.url()));
  return page;
}

before(async () => {
  browser = await launchBrowser();
});

after(async () => {
  await browser.close();
  assert.deepEqual(complaints, []);
});

test("a protocol has a lane per process, and steps by keyboard and mouse", async () => {
  const page = await view("broadcast_buggy.cub");
  assert.equal(await page.locator(".timeline th", { hasText: /^Process/ }).count(), 3);
  await page.keyboard.press("ArrowDown");
  await sees(page, ".fired", "transition elect");
  await (await sees(page, ".step", "leader_crashes")).click();
  await sees(page, ".fired", "transition leader_crashes");
  await sees(page, ".cells .changed", "Crashed");
  const backgrounds = new Set<string>();
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
    await screenshot(page, `viewer-${colorScheme}`);
  }
  assert.equal(backgrounds.size, 2);
  await page.keyboard.press("End");
  await sees(page, ".violated", "unsafe");
});

test("a loop is folded, stepped over and unfolded", async () => {
  const counter = "var N : int\ninit { N = 0 }\nunsafe { N = 20 }\ntransition tick () { N := N + 1 }\n";
  writeFileSync(join(specs, "counter.cub"), counter);
  const page = await view("counter.cub");
  await page.keyboard.press("j");
  await page.keyboard.press("j");
  await sees(page, ".position", "Step 20 of 20");
  await screenshot(page, "viewer-loop");
  await (await sees(page, ".fold button", "18 more rounds")).click();
  await sees(page, ".position", "Step 2 of 20");
  assert.equal(await page.locator(".step").count(), 21);
  await page.keyboard.press("f");
  assert.equal(await page.locator(".step").count(), 3);
});

test("a spec's text stays text", async () => {
  const markup = "</script><img src=x>{{script}}";
  const spec = `:comment ${markup}\n:local <i>a bool\n:initial\n:var x\n:cnj (= <i>a[x] true)\n:u_cnj (= <i>a[z1] true)\n`;
  writeFileSync(join(specs, "<u>.in"), spec);
  const page = await view("<u>.in");
  await sees(page, ".source li", markup);
  await sees(page, ".cells", "<i>a");
  await sees(page, ".place", "<u>.in");
  assert.equal(await page.locator("img, i, u").count(), 0);
});

test("several traces can be chosen from, and none is said plainly", async () => {
  const page = await view("lock_buggy.cub", "smallest_buggy.c");
  await page.getByLabel("Trace").selectOption({ index: 1 });
  await page.keyboard.press("End");
  await sees(page, ".violated", "assert");
  await screenshot(page, "viewer-program");
  await sees(await view("lock.cub"), ".empty", "no trace to show");
});
