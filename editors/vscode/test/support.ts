/** What both test files need: the environment that `test/run` sets up, a scratch folder and a browser. */
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

export function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set; start these tests with test/run.`);
  return value;
}

export const scratch = mkdtempSync(join(tmpdir(), "mcmt-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A copy of the examples, at a path with spaces and non-ASCII letters. */
export const specs = join(scratch, "spécs à vérifier");
cpSync("../../examples", specs, { recursive: true });
cpSync("../../tests/specs/endless.in", join(specs, "endless.in"));
cpSync("../../tests/specs/token.cub", join(specs, "a_token.cub"));

/** The binary that the package holds. */
export function unpackServer(): string {
  execFileSync("python3", ["-m", "zipfile", "-e", required("VSIX"), join(scratch, "package")]);
  const binary = join(scratch, "package/extension/server/mcmt-ls");
  execFileSync("chmod", ["+x", binary]);
  return binary;
}

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: required("CHROMIUM"), args: ["--disable-gpu", "--disable-quic"] });
}

/** Waits until an element with this text is in sight. */
export async function sees(scope: Pick<Page, "locator">, selector: string, text?: string | RegExp): Promise<Locator> {
  const found = scope.locator(selector, { hasText: text }).filter({ visible: true }).first();
  await found.waitFor();
  return found;
}

/** Saves a picture if SCREENSHOTS names a folder. */
export async function screenshot(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  if (!folder) return;
  await page.waitForTimeout(700);
  await page.screenshot({ path: join(folder, `${name}.png`) });
}
