import { expect, test } from "./playground";

test("the opening run is stepped back from its end", async ({ app, page }) => {
  await app.button("Run").click();
  await expect(app.position).toHaveText("At the end");
  await app.button("Step back").click();
  await expect(app.position).toHaveText("1 step before the end");
  await expect(app.panel.locator("mark")).toHaveText("b = 573147844013817084100");
  await expect(app.source.locator(".next-statement")).toHaveText(["inc b"]);
  await page.getByRole("slider").fill("3");
  await expect(app.position).toHaveText("After 3 steps");
});

test("keys and the slider move both ways", async ({ app, page }) => {
  await app.field("n before").fill("3");
  await app.position.click();
  for (let presses = 0; presses < 5; presses++) await page.keyboard.press("ArrowRight");
  await expect(app.position).toHaveText("After 5 steps of 20");
  await page.keyboard.press("ArrowLeft");
  await expect(app.position).toHaveText("After 4 steps of 20");
  await expect(app.panel.locator("mark")).toHaveText("b = 2");
  await expect(page.getByRole("slider")).toHaveValue("4");
  await page.getByRole("slider").fill("20");
  await expect(app.position).toHaveText("At the end, after 20 steps");
  await expect(app.panel.locator("mark")).toHaveText(["a = 8", "b = 13"]);
  await page.keyboard.press("Shift+ArrowLeft");
  await expect(app.position).toHaveText("At the start");
});

test("a breakpoint in the margin stops a run either way, and moves with its line", async ({
  app,
  page,
}) => {
  await app.write("proc f(x, y) {\n    x += 1\n    y += 2\n    x += 3\n}");
  await page.locator("#source .cm-lineNumbers").getByText("3").click();
  await expect(page.locator(".breakpoint")).toHaveCount(1);
  await app.button("Continue to a breakpoint").click();
  await expect(app.position).toHaveText("After 1 step of 3: breakpoint at line 3");
  await app.source.press("ControlOrMeta+Home");
  await app.source.press("Enter");
  await app.button("To the end").click();
  await app.button("Reverse to a breakpoint").click();
  await expect(app.position).toHaveText("After 1 step of 3: breakpoint at line 4");
  await expect(app.source.locator(".next-line")).toHaveText("    y += 2");
});

test("inside an import, the call is marked", async ({ app }) => {
  await app.choose("multiply");
  await expect(app.panel).toContainText("add.rpp, line");
  await expect(app.source.locator(".next-line")).toContainText("call add");
});

test("Janus is stepped in its own text", async ({ app }) => {
  await app.write("procedure main()\n    int x\n    x += 4\n    x ^= 1", "Janus");
  await app.button("Step forward").click();
  await expect(app.source.locator(".next-line")).toHaveText("    x ^= 1");
  await expect(app.panel.locator("mark")).toHaveText("x = 4");
});

test("Format, its undo and its redo keep a breakpoint on its statement", async ({ app, page }) => {
  await app.write("proc f(x, y) {\ninc x; inc x\ny+=x\ndec x\n}");
  await page.locator("#source .cm-lineNumbers").getByText("3").click();
  await app.button("Format").click();
  await expect(app.source).toContainText("y += x");
  await app.button("Continue to a breakpoint").click();
  await expect(app.position).toHaveText("After 2 steps of 4: breakpoint at line 4");
  for (const [key, line] of [
    ["ControlOrMeta+z", 3],
    ["ControlOrMeta+Shift+Z", 4],
  ] as const) {
    await app.source.press(key);
    await app.button("Continue to a breakpoint").click();
    await expect(app.position).toHaveText(`After 2 steps of 4: breakpoint at line ${line}`);
  }
});

test("a fault is not taken for an end of the run", async ({ app }) => {
  await app.write("proc f(x) { inc x; inc x; assert x == 5; inc x }");
  await app.button("Run").click();
  await expect(app.position).toHaveText("After 2 steps: going on fails");
  await app.field("x after").fill("1");
  await app.button("Run backward").click();
  await expect(app.position).toHaveText("1 step before the end: going back fails");
});

test("a step back from the start says what to do", async ({ app }) => {
  await app.button("Step back").click();
  await expect(app.panel).toContainText("Press Run, and step back from the end");
});
