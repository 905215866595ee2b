import { defineConfig } from "vite";

export default defineConfig({
  // Relative, so that the site works from any folder.
  base: "./",
  build: { license: { fileName: "licenses.md" }, chunkSizeWarningLimit: 1000 },
});
