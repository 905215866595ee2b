import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "./playground";

test("the site is under 1.5 MB compressed", () => {
  const entries = readdirSync("dist", { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  const sizes = files.map(
    (file) => gzipSync(readFileSync(join(file.parentPath, file.name))).length,
  );
  expect(files.some(({ name }) => name.endsWith(".wasm"))).toBe(true);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(1_500_000);
});

test("the keyboard alone runs, steps, sets a breakpoint and changes tabs", async ({
  app,
  page,
}) => {
  const tabTo = async (selector: string) => {
    await expect(async () => {
      await page.keyboard.press("Tab");
      await expect(page.locator(selector)).toBeFocused({ timeout: 1 });
    }).toPass({ intervals: [0] });
  };
  await tabTo("#source .cm-content");
  await page.keyboard.press("ControlOrMeta+End");
  for (let line = 12; line > 8; line--) await page.keyboard.press("ArrowUp");
  await page.keyboard.press("F9");
  await page.keyboard.press("F8");
  await expect(app.position).toContainText("breakpoint at line 8");
  await tabTo("#run");
  await page.keyboard.press("Enter");
  await expect(app.position).toHaveText("At the end");
  await page.keyboard.press("ArrowLeft");
  await expect(app.position).toHaveText("1 step before the end");
  await tabTo("#run-tab");
  await page.keyboard.press("End");
  await expect(app.field("REPL line")).toBeVisible();
});

test("Ctrl+Enter presses the open tab's main button", async ({ app, page }) => {
  await app.source.press("ControlOrMeta+Enter");
  await expect(page.locator("#run-status")).toContainText("Ran forward");
  await app.source.press("ControlOrMeta+Shift+Enter");
  await expect(page.locator("#run-status")).toContainText("Ran backward");
  await app.open("Verify");
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(app.panel).toContainText("proved");
});

test("no tab is wider than a phone", async ({ app, page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await app.choose("tree");
  for (const tab of await page.getByRole("tab").all()) {
    await tab.click();
    await expect(tab).toBeInViewport({ ratio: 1 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  }
});

test("the theme follows the system, and the button", async ({ app, page }) => {
  const [light, dark] = ["rgb(238, 241, 245)", "rgb(18, 21, 27)"];
  await expect(page.locator("body")).toHaveCSS("background-color", light);
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(app.button("Dark theme")).toHaveAttribute("aria-pressed", "true");
  await expect(page.locator("body")).toHaveCSS("background-color", dark);
  await app.button("Dark theme").click();
  await expect(page.locator("body")).toHaveCSS("background-color", light);
});
