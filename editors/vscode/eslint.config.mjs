// `npm run lint` starts from the repository's root, so that the trace viewer is in reach.
import javascript from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig({ ignores: ["**/out/**"] }, javascript.configs.recommended, {
  files: ["**/*.ts", "**/viewer.js"],
  extends: [typescript.configs.strictTypeChecked],
  languageOptions: {
    parserOptions: { project: ["tsconfig.json", "tsconfig.viewer.json"], tsconfigRootDir: import.meta.dirname },
  },
  rules: {
    // tsc already finds undefined names, and knows the globals of each platform.
    "no-undef": "off",
    // The VS Code API declares `Disposable` as a class, but uses it as an interface.
    "@typescript-eslint/no-unsafe-class-instance-assignment": "off",
    "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    "@typescript-eslint/no-floating-promises": [
      "error",
      { allowForKnownSafeCalls: [{ from: "package", package: "node:test", name: ["test"] }] },
    ],
  },
});
