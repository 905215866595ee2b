import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

const port = process.env.PORT ?? "4817";
const onPath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));

export default defineConfig({
  testDir: "tests",
  workers: 1,
  // These only turn a hang into a failure.
  timeout: 180_000,
  expect: { timeout: 60_000 },
  forbidOnly: true,
  reporter: "list",
  // The plainest of servers, with the site in a folder of it.
  webServer: {
    command: `python3 -m http.server --bind 127.0.0.1 ${port}`,
    url: `http://127.0.0.1:${port}/dist/`,
    stderr: "ignore",
  },
  use: {
    baseURL: `http://127.0.0.1:${port}/dist/`,
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? onPath.find((path) => existsSync(path)),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
    },
  },
});
