import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const PAGE = "{live_feed,test}/page/*.js";

export default defineConfig(
  globalIgnores(["dist", "src/generated"]),
  js.configs.recommended,
  { files: ["**/*.js"], ignores: [PAGE], languageOptions: { globals: globals.node } },
  { files: [PAGE], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
);
