/** The packaged extension, used as a person would use it. The tests share one workbench, and run in order. */
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import type { Page } from "playwright-core";
import { scratch, screenshot, sees, specs } from "./support";
import { Workbench } from "./workbench";

const LENS = ".codelens-decoration a";
const STATUS = '[id="mcmt-ls.mcmt.status"]';
const LANGUAGE = '[id="status.editor.mode"]';
const TOAST = ".notification-toast";
const STEP_MARK = ".view-overlays .cdr[class*=TextEditorDecorationType]";

let workbench: Workbench;
let page: Page;

function script(path: string, body: string): string {
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

async function gutterShows(state: string): Promise<void> {
  await page.waitForFunction(
    (icon) =>
      Array.from(document.querySelectorAll(".glyph-margin-widgets .cgmr")).some((mark) =>
        decodeURIComponent(getComputedStyle(mark).backgroundImage).includes(icon),
      ),
    `/${state}.svg`,
  );
}

before(async () => {
  writeFileSync(join(specs, "Makefile.in"), "all:\n\t@CC@ main.c\n");
  writeFileSync(join(specs, "requirements.in"), "z3-solver\n");
  const planted = script(join(scratch, "planted"), `touch "${scratch}/planted-ran"`);
  mkdirSync(join(specs, ".vscode"));
  writeFileSync(join(specs, ".vscode/settings.json"), JSON.stringify({ "mcmt.server.path": planted }));
  workbench = await Workbench.start();
  page = workbench.page;
});

afterEach(async (context) => {
  await screenshot(page, `after ${context.name.replace(/\W+/g, " ")}`);
  await workbench.command("View: Close All Editor Groups");
  await workbench.command("Notifications: Clear All Notifications");
});

after(() => workbench.stop());

test("from a squiggle through the trace to the invariant", async () => {
  await workbench.open("lock_buggy.cub");
  await page.keyboard.press("Control+B");
  await sees(page, ".squiggly-error");
  await sees(page, STATUS, "Unsafe");
  await gutterShows("unsafe");

  await (await sees(page, LENS, "Unsafe")).click();
  const { viewer } = workbench;
  await sees(viewer, ".position", "Step 0 of 4");
  await viewer.getByRole("button", { name: "Next" }).click();
  await sees(viewer, '[aria-current="true"]', /request.*At = Want/);
  await sees(page, STEP_MARK);
  await page.keyboard.press("End");
  await sees(viewer, ".state", /violates the property.*Busy = False.*CritCrit/);
  await sees(viewer, ".cells .changed", "Crit");
  await screenshot(page, "vscode-trace");

  await (await sees(page, ".view-line", /At\[p\]\s:=\sCrit\s\}/)).click();
  for (const key of ["End", "ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
  await page.keyboard.insertText("; Busy := True");
  await page.keyboard.press("Control+S");
  await sees(page, LENS, "Safe ·");
  await gutterShows("safe");
  await sees(viewer, ".outdated-note");
  await page.locator(`.squiggly-error, .squiggly-info, ${STEP_MARK}`).first().waitFor({ state: "detached" });

  await (await sees(page, ".view-line span span", /^unsafe$/)).hover();
  await sees(page, ".monaco-hover", /inductive together with.*∀.*Busy/s);
  await screenshot(page, "vscode-invariant");
  await page.keyboard.press("Control+B");
});

test("two counterexamples to induction lead to a proof", async () => {
  await workbench.open("a_token.cub");
  await page.keyboard.press("Control+B");
  const { viewer } = workbench;
  for (const [keyword, cells] of [
    ["always", /Holds\[node2\] = True.*Sent\[node1\] = True/],
    ["lemma", /Sent\[node1\] = True.*Sent\[node2\] = True/],
  ] as const) {
    if (keyword === "lemma") {
      await gutterShows("not-inductive");
      // The property's lens, which shares its line with another, stays for a moment after the edit.
      await page.locator(".codelens-decoration", { hasText: /Checking.*inductive/ }).waitFor({ state: "detached" });
    }
    await (await sees(page, LENS, "Not inductive")).click();
    await sees(viewer, ".step", cells);
    await sees(viewer, ".note", "no bug");
    await sees(viewer, ".note", "no explored state denies");
    await (await sees(page, ".view-line span span", new RegExp(`^${keyword}$`))).click();
    await page.keyboard.press("Control+.");
    await sees(page, ".action-widget", "Add the lemma");
    await screenshot(page, `vscode-induction-${keyword}`);
    await page.keyboard.press("Enter");
    await page.keyboard.press("Control+End");
    await page.keyboard.press("Control+S");
  }
  await sees(page, LENS, "Proved");
  await sees(page, STATUS, /\bSafe/);
  await page.keyboard.press("Control+B");
});

test("a simulation is steered by its lenses, and starts from a trace too", async () => {
  await workbench.open("lock.cub");
  await page.keyboard.press("Control+B");
  const { viewer } = workbench;
  await (await sees(page, LENS, "Simulate")).click();
  for (const [number, step] of ["request(2)", "enter(2)", "request(1)"].entries()) {
    await sees(viewer, ".position", `Step ${number} of ${number}`);
    await (await sees(page, LENS, `▶ ${step}`)).click();
  }
  await sees(viewer, ".position", "Step 3 of 3");
  await sees(page, LENS, "step 3");
  await screenshot(page, "vscode-simulation");
  await (await sees(page, LENS, "◀ back")).click();
  await sees(viewer, ".position", "Step 2 of 2");
  await viewer.getByRole("button", { name: "Back" }).click();
  await viewer.getByRole("button", { name: "Simulate from here" }).click();
  await sees(viewer, ".position", "Step 1 of 1");
  await sees(page, LENS, "step 1");
  await (await sees(page, LENS, /^stop$/)).click();
  await page.locator("iframe.webview").waitFor({ state: "detached" });
  await page.keyboard.press("Control+B");
});

test("the workspace did not choose the binary", () => {
  assert.equal(workbench.serverIds().length, 1);
  assert.ok(!existsSync(join(scratch, "planted-ran")));
});

test("a .in file is claimed by its content, and the packaged Z3 proves it", async () => {
  for (const name of ["Makefile.in", "requirements.in"]) {
    await workbench.open(name);
    await page.waitForTimeout(500);
    assert.doesNotMatch(await page.locator(LANGUAGE).innerText(), /MCMT/);
  }
  await workbench.open("fischer.in");
  await sees(page, LANGUAGE, "MCMT");
  await sees(page, LENS, "Safe ·");
  await workbench.command("MCMT: Check Health");
  await sees(page, TOAST, /Z3.*worker proved/);
  const mapped = workbench.serverIds().map((id) => readFileSync(`/proc/${id}/maps`, "utf8"));
  assert.match(mapped.join(), /extensions\/mcmt-ls\.mcmt[^/]*\/server\/lib\/libz3/);
});

test("the status bar shows progress, and cancels", async () => {
  await workbench.open("endless.in");
  await sees(page, STATUS, /Checking: .*\d/);
  await gutterShows("checking");
  await sees(page, LENS, "Checking");
  await screenshot(page, "vscode-progress");
  await page.locator(STATUS).click();
  await sees(page, STATUS, "Unknown");
});

test("the walkthrough's example is verified without being saved", async () => {
  await workbench.command("Welcome: Open Walkthrough...");
  await (await sees(page, ".quick-input-list .label-name", "Verify a protocol")).click();
  const button = await sees(page, ".getting-started-step .monaco-button", "Open the example");
  await sees(workbench.viewer, "h1", "A property for any number of processes");
  await screenshot(page, "vscode-walkthrough");
  await button.click();
  await sees(page, LENS, "Unsafe");
  await (await sees(page, STATUS, "Unsafe")).click();
  await sees(workbench.viewer, ".position", "Step 0 of 4");
  await (await sees(page, ".view-line", "init")).click();
  await workbench.command("View: Revert and Close Editor");
});

test("a dead server is restarted once, and then on request", async () => {
  const kill = (): void => workbench.serverIds().forEach((id) => process.kill(id, "SIGKILL"));
  await workbench.open("lock.cub");
  await sees(page, LENS, "Safe ·");
  kill();
  await sees(page, TOAST, "stopped unexpectedly");
  await sees(page, STATUS, /\bSafe/);
  kill();
  await sees(page, STATUS, "not running");
  await page.locator(LENS).first().waitFor({ state: "detached" });
  await (await sees(page, TOAST, "stopped again")).getByRole("button", { name: "Restart Server" }).click();
  await sees(page, LENS, "Safe ·");
});

test("C is left alone until a command opts in", async () => {
  await workbench.open("smallest_buggy.c");
  await page.waitForTimeout(1500);
  assert.equal(await page.locator(`.squiggly-error, ${LENS}`).count(), 0);
  assert.equal(workbench.serverIds().length, 1);
  await workbench.command("MCMT: Verify This File");
  await (await sees(page, LENS, "Unsafe")).click();
  await sees(workbench.viewer, ".place", "smallest_buggy.c");
  await (await sees(page, ".view-line", "#include")).click();
  await workbench.command("MCMT: Show Harness");
  await sees(page, ".tab.active", "harness.c");
});

test("a missing or old server is reported with a remedy", async () => {
  await workbench.open("lock.cub");
  await sees(page, LENS);
  await workbench.configure({ "mcmt.server.path": join(scratch, "absent") });
  await sees(page, TOAST, /was not found at.*mcmt\.server\.path/);
  await workbench.command("Notifications: Clear All Notifications");
  await workbench.configure({ "mcmt.server.path": script(join(scratch, "old"), "echo mcmt-ls 0.0.9") });
  await sees(page, TOAST, /0\.0\.9 is too old/);
});

test("the settings reach the server", async () => {
  await workbench.configure({ "mcmt.verifyOn": "never", "workbench.colorTheme": "Default Light Modern" });
  await workbench.open("broadcast_buggy.cub");
  await (await sees(page, STATUS, "Not verified")).click();
  await (await sees(page, STATUS, "Unsafe")).click();
  await (await sees(workbench.viewer, ".step", "leader_crashes")).click();
  await sees(page, ".view-line", /transition\sleader_crashes/);
});
