// Bundles the extension, and copies in the files whose one source is elsewhere in the repository.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outfile: "out/extension.js",
  bundle: true,
  minify: true,
  metafile: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
});

mkdirSync("out/assets", { recursive: true });
const viewer = ["html", "css", "js"].map((extension) => `server/mcmt-ls/viewer/viewer.${extension}`);
for (const file of [...viewer, "examples/lock_buggy.cub"]) {
  copyFileSync(join("../..", file), join("out/assets", basename(file)));
}

// The bundle holds code of other packages, whose licences must travel with it.
const packages = new Set(Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/[^/]+/.exec(file) ?? []));
const theirs = [...packages].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => `==== Bundled package: ${basename(folder)} ====\n\n${readFileSync(join(folder, file), "utf8")}`),
);
const ours = ["MIT", "APACHE"].map((name) => readFileSync(`../../LICENSE-${name}`, "utf8"));
const choice = "This extension is under the MIT licence or the Apache License 2.0, at your option.";
writeFileSync("LICENSE", [choice, ...ours, ...theirs].join("\n\n"));
