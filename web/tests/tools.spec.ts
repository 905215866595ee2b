import { readFile } from "node:fs/promises";
import { expect, test } from "./playground";

for (const [tab, format, content] of [
  ["Diagram", "tex", "tikzpicture"],
  ["Plot", "csv", "step,n,a,b"],
] as const) {
  test(`${tab} is a picture, and can be saved`, async ({ app, page }) => {
    await app.open(tab);
    const picture = page.getByRole("img", { name: `${tab} of fibonacci` });
    const width = () => picture.evaluate((image: HTMLImageElement) => image.naturalWidth);
    await expect.poll(width).toBeGreaterThan(100);
    const saved = page.waitForEvent("download");
    await app.button(`Save .${format}`).click();
    expect(await readFile(await (await saved).path(), "utf8")).toContain(content);
  });
}

test("Formula", async ({ app }) => {
  await app.choose("multiply");
  await app.open("Formula");
  await expect(app.panel).toContainText("product' = product + a * b");
  await app.field("a").fill("3");
  await expect(app.panel).toContainText("product' = product + 3 * b");
});

test("Verify proves, refutes, runs a producer, and gives up in time", async ({ app }) => {
  await app.write("proc f(x) { assert x != 1234 }");
  await app.open("Verify");
  await app.button("Verify").click();
  await expect(app.panel).toContainText("x = 1234");
  await app.field("x").fill("0..1000");
  await app.button("Verify").click();
  await expect(app.panel).toContainText("proved");
  await app.field("x").fill("0..2000");
  await expect(app.panel).not.toContainText("proved");

  await app.choose("producer-extra-step");
  await app.open("Verify");
  await app.menu("Claim").selectOption("computes fn recursion");
  await app.field("x").fill("1..");
  await app.button("Verify").click();
  await expect(app.panel).toContainText("ancilla `greater` is not restored");

  await app.write("proc f(x, y, z) { assert x^3 + y^3 + z^3 != 33 }");
  await expect(app.field("z")).toBeVisible();
  await app.field("seconds").fill("0.5");
  await app.button("Verify").click();
  await expect(app.panel).toContainText("without a counterexample");
});

test("Lower", async ({ app, page }) => {
  await app.write("proc f(x) { x += 2 }");
  await app.open("Lower");
  await expect(app.companion).toContainText(/Lowered.*inc x/s);
  await page.getByRole("checkbox", { name: "as Yarel" }).check();
  await expect(app.companion).toContainText("module");
});

test("the REPL has the editor's program, entries of several lines, and the debugger", async ({
  app,
}) => {
  await app.open("REPL");
  await app.enter("n = 10; b = 1", "call fibonacci(n, a, b)");
  await expect(app.panel).toContainText("a = 6765");
  await app.enter("for 3 {", "c += a }");
  await expect(app.panel).toContainText("c = 20295");
  await app.enter(":debug inc c; dec a", ":step");
  await expect(app.panel.locator(".changed")).toHaveText("c = 20296");
  await app.enter(":done", "fn t(n) = if n <= 0 { 0 } else { n + t(n - 1) }", ":bridge t(100)");
  await expect(app.panel).toContainText("5050");
});

test("a field that needs a number says so", async ({ app }) => {
  await app.open("Verify");
  await app.field("seconds").fill("-1");
  await app.field("seconds").press("Enter");
  await expect(app.panel).toContainText("give a number of seconds above 0");
  await app.open("Diagram");
  await app.field("depth of calls").fill("x");
  await expect(app.panel).toContainText("invalid value 'x'");
});
