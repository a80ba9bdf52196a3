/** Finds the server's binary, and makes sure that it runs and is recent enough. */
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join } from "node:path";
import { promisify } from "node:util";
import { workspace } from "vscode";

const NAME = process.platform === "win32" ? "mcmt-ls.exe" : "mcmt-ls";
const OLDEST_VERSION = "0.1.0";
const REMEDY = "Install this extension's package for your platform, or name a current mcmt-ls in mcmt.server.path.";

/** Only absolute paths count: a relative one would let the open folder choose the program. */
function locate(extensionPath: string): string {
  const configured = workspace.getConfiguration("mcmt").get<string>("server.path", "").trim();
  if (configured !== "") {
    const path = configured.replace(/^~(?=[/\\])/, homedir);
    if (!isAbsolute(path)) throw new Error(`mcmt.server.path must be an absolute path, but is "${configured}".`);
    if (!existsSync(path)) throw new Error(`mcmt-ls was not found at ${path}. Correct or clear mcmt.server.path.`);
    return path;
  }
  const onPath = (process.env.PATH ?? "").split(delimiter);
  const found = [join(extensionPath, "server"), ...onPath, join(homedir(), ".cargo", "bin")]
    .filter(isAbsolute)
    .map((folder) => join(folder, NAME))
    .find(existsSync);
  if (found === undefined) throw new Error(`mcmt-ls was not found. ${REMEDY}`);
  return found;
}

/** The binary's standard output. If it fails, the error holds all that it said. */
export async function run(binary: string, argument: string): Promise<string> {
  try {
    return (await promisify(execFile)(binary, [argument], { cwd: homedir(), timeout: 30_000 })).stdout.trim();
  } catch (error) {
    const { stdout = "", stderr = "", message } = error as Error & { stdout?: string; stderr?: string };
    throw new Error(`${binary} ${argument} failed: ${(stdout + stderr).trim() || message}. ${REMEDY}`);
  }
}

/** The path of a usable server. Otherwise the error's message tells the user what to do. */
export async function findBinary(extensionPath: string): Promise<string> {
  const binary = locate(extensionPath);
  const version = /^mcmt-ls (\d+\.\d+\.\d+)/.exec(await run(binary, "--version"))?.[1];
  if (version === undefined) throw new Error(`${binary} is not mcmt-ls. ${REMEDY}`);
  if (version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0) {
    throw new Error(`mcmt-ls ${version} is too old; this extension needs ${OLDEST_VERSION} or later. ${REMEDY}`);
  }
  return binary;
}
