/** VS Code's workbench in a browser, with the packaged extension installed and nothing else configured. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, FrameLocator, Locator, Page } from "playwright-core";
import { launchBrowser, required, scratch, sees, specs } from "./support";

const data = join(scratch, "data");

const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  "workbench.activityBar.location": "hidden",
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "breadcrumbs.enabled": false,
  "editor.minimap.enabled": false,
  "[jsonc]": { "editor.autoClosingBrackets": "never", "editor.autoClosingQuotes": "never" },
  "editor.fontFamily": "DejaVu Sans Mono",
  "editor.fontSize": 13,
  "editor.quickSuggestions": { other: "off" },
  "extensions.ignoreRecommendations": true,
  "extensions.autoCheckUpdates": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "telemetry.telemetryLevel": "off",
};

export class Workbench {
  private constructor(
    private readonly host: ChildProcess,
    private readonly browser: Browser,
    readonly page: Page,
    private readonly address: string,
  ) {}

  static async start(): Promise<Workbench> {
    const entry = join(required("CODE_SERVER"), "node_modules/code-server/out/node/entry.js");
    const common = [entry, "--user-data-dir", data, "--config", join(scratch, "config.yaml")];
    // That engine would at once prove the spec on which the tests add lemmas.
    const env = { PATH: process.env.PATH, HOME: scratch, EXTENSIONS_GALLERY: "{}", MCMT_WITHOUT: "quantified" };
    mkdirSync(join(data, "User"), { recursive: true });
    writeFileSync(join(data, "User/settings.json"), JSON.stringify(QUIET));
    execFileSync(process.execPath, [...common, "--install-extension", required("VSIX")], { env, stdio: "pipe" });

    const flags = ["--auth=none", "--bind-addr=127.0.0.1:0", "--disable-telemetry", "--disable-update-check"];
    const host = spawn(process.execPath, [...common, ...flags, "--disable-workspace-trust"], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const address = await new Promise<string>((resolve, reject) => {
      host.stdout.on("data", (chunk: Buffer) => {
        const found = /http:\/\/127\.0\.0\.1:\d+/.exec(chunk.toString());
        if (found) resolve(found[0]);
      });
      host.on("exit", () => reject(new Error("code-server did not start.")));
    });
    const browser = await launchBrowser();
    const page = await browser.newPage({ viewport: { width: 1280, height: 660 } });
    page.setDefaultTimeout(30_000);
    const workbench = new Workbench(host, browser, page, address);
    await page.goto(`${workbench.address}/?folder=${encodeURIComponent(specs)}`);
    await workbench.file("lock.cub").waitFor({ timeout: 120_000 });
    return workbench;
  }

  async stop(): Promise<void> {
    await this.browser.close();
    // The host leads a process group of its own, which holds the extension host and the servers.
    if (this.host.pid !== undefined) process.kill(-this.host.pid, "SIGTERM");
    await once(this.host, "exit");
  }

  /** The language servers that this workbench has started. */
  serverIds(): number[] {
    return execFileSync("ps", ["-A", "-o", "pid=,pgid=,args="], { encoding: "utf8" })
      .split("\n")
      .filter((line) => line.endsWith("mcmt-ls --stdio"))
      .map((line) => line.trim().split(/\s+/).map(Number))
      .flatMap(([id, group]) => (id !== undefined && group === this.host.pid ? [id] : []));
  }

  /** The trace viewer. */
  get viewer(): FrameLocator {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  private file(name: string): Locator {
    return this.page.getByRole("treeitem", { name, exact: true });
  }

  async command(title: string): Promise<void> {
    await this.page.locator(".statusbar").click({ position: { x: 600, y: 10 } });
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${title}`);
    await this.page.locator(".quick-input-list").getByText(title, { exact: true }).first().click();
  }

  async open(name: string): Promise<void> {
    const explorer = this.page.getByRole("tree", { name: "Files Explorer" });
    // A test that failed may have left it hidden, and it draws only the rows that are in sight.
    if (!(await explorer.isVisible())) await this.page.keyboard.press("Control+Shift+E");
    for (const key of ["Home", "End"]) {
      await this.page.waitForTimeout(200);
      if (!(await this.file(name).isVisible())) await explorer.press(key);
    }
    await this.file(name).dblclick();
    await sees(this.page, ".tab.active", name);
  }

  /** Replaces the machine's settings. Without a file watcher, the workbench sees only what it saves itself. */
  async configure(settings: object): Promise<void> {
    await this.command(`Preferences: Open Remote Settings (JSON) (${new URL(this.address).host})`);
    await (await sees(this.page, '.monaco-editor[data-uri$="settings.json"] .view-line')).click();
    await this.page.keyboard.press("Control+A");
    await this.page.keyboard.press("Delete");
    await this.page.keyboard.insertText(JSON.stringify(settings));
    await sees(this.page, ".tab.active.dirty", "settings.json");
    await this.page.keyboard.press("Control+S");
    await sees(this.page, ".tab.active:not(.dirty)", "settings.json");
    await this.command("View: Close Editor");
  }
}
