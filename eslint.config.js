import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["frontend/dist", "target", "test-results"] },
  js.configs.recommended,
  { files: ["frontend/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["e2e/**", "*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    // Playwright reads a fixture's needs from its first parameter, even when it has none.
    rules: { "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }] },
  },
];
