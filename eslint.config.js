import { readFileSync, readdirSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const ASSETS = "robust_design/report/pages/assets";
const WORKBENCH = "cli/robust_design_cli/workbench/static";

// A report must open from a disk, where modules do not load. So its scripts share their top-level names.
const shared = readdirSync(ASSETS)
  .filter((name) => name.endsWith(".js"))
  .flatMap((name) => [...readFileSync(`${ASSETS}/${name}`, "utf8").matchAll(/^(?:const|function|class) (\w+)/gm)])
  .map((match) => match[1]);
const onAPage = { ...globals.browser, ...Object.fromEntries(["L", "Chart", ...shared].map((name) => [name, "readonly"])) };

export default [
  { ignores: ["**/vendor/", ".venv/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  {
    files: [`${ASSETS}/*.js`],
    languageOptions: { sourceType: "script", globals: onAPage },
    rules: { "no-redeclare": ["error", { builtinGlobals: false }], "no-unused-vars": ["error", { vars: "local" }] },
  },
  {
    files: [`${WORKBENCH}/*.js`],
    languageOptions: { globals: onAPage },
    rules: { "no-unused-vars": ["error", { ignoreRestSiblings: true }] },
  },
];
