/** Fills the viewer's template, in the same way as `mcmt-ls check --html`. */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { TraceView } from "./protocol";

export function tracePage(assets: string, trace: TraceView): string {
  const read = (name: string): string => readFileSync(join(assets, name), "utf8");
  const parts: Record<string, string> = {
    title: "Trace",
    style: read("viewer.css"),
    script: read("viewer.js"),
    nonce: randomBytes(16).toString("hex"),
    // Without `<`, no text of the spec can close the element that holds the data.
    data: JSON.stringify([trace]).replaceAll("<", "\\u003c"),
  };
  return read("viewer.html").replace(/\{\{(\w+)\}\}/g, (whole, name: string) => parts[name] ?? whole);
}
