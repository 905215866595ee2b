import { expect, test } from "./playground";

test("a fn's split is shown, and its dialogue is stepped", async ({ app, page }) => {
  await app.choose("factorial");
  await expect(app.companion).toContainText(/Split of fn factorial.*proc main/s);
  await expect(app.panel).toContainText("Result: 24");
  const current = page.locator("[aria-current]");
  await expect(current).toContainText("swap in n = 4");
  for (let clicks = 0; clicks < 4; clicks++) await app.button("Next message").click();
  await expect(current).toHaveText(/probe 2.*y = h\(2, 1\) = 2/);
  await expect(app.companion.locator(".next-line")).toContainText("probe n");
  await expect(app.panel.locator("mark")).toHaveText(["n = 2", "steps = 2"]);
  await page.keyboard.press("ArrowLeft");
  await expect(current).toContainText("probe 1");
  await app.button("Play").click();
  await expect(current).toContainText("result 24");
});

test("one of several fns is picked", async ({ app }) => {
  await app.write(
    "fn one(n) = if n <= 0 { 0 } else { 1 + one(n - 1) }\n" +
      "fn two(n) = if n <= 0 { 0 } else { 2 + two(n - 1) }",
  );
  await app.open("Recursion");
  await expect(app.panel).toContainText("Result: 50");
  await app.menu("Recursive fn").selectOption("fn two");
  await expect(app.panel).toContainText("Result: 100");
});

test("b and h can be JavaScript, for a line or a tree of calls", async ({ app }) => {
  await app.choose("factorial");
  await app.menu("b and h").selectOption("in JavaScript");
  await app.button("Start").click();
  await expect(app.panel).toContainText("Result: [0, 1, 2, 3, 4]");

  await app.choose("tree");
  await app.menu("b and h").selectOption("in JavaScript");
  await expect(app.field("JavaScript")).toContainText("results");
  await app.field("JavaScript").fill("const b = (n) => n * 2n ** 70n, h = (n, [x, y]) => x + y");
  await app.button("Start").click();
  await expect(app.panel).toContainText(`Result: ${String(3n << 70n)}`);
});

test("JavaScript is given the producer's stacks", async ({ app }) => {
  await app.write("fn sum(stack s, i) = if i <= 0 { 0 } else { s[i - 1] + sum(s, i - 1) }");
  await app.open("Recursion");
  await app.field("s").fill("[5, 7]");
  await app.field("i").fill("2");
  await app.menu("b and h").selectOption("in JavaScript");
  await expect(app.field("JavaScript")).toContainText("h(s, i, y)");
  await app.field("JavaScript").fill("const b = () => [], h = (s, i, y) => [s[i - 1n], ...y]");
  await app.button("Start").click();
  await expect(app.panel).toContainText("Result: [7, 5]");
});

test("JavaScript that is wrong or endless loses nothing", async ({ app }) => {
  await app.choose("factorial");
  await app.menu("b and h").selectOption("in JavaScript");
  await expect(app.field("JavaScript")).toContainText("function");
  for (const [script, message] of [
    ["function b( {", "SyntaxError"],
    ["const b = () => 1", "must define a function `h`"],
    ["const b = () => 1, h = (n, y) => n * y", "write 1n for 1"],
  ] as const) {
    await app.field("JavaScript").fill(script);
    await app.button("Start").click();
    await expect(app.panel).toContainText(message);
  }
  await app.field("JavaScript").fill("for (;;);");
  await app.button("Start").click();
  await app.button("Stop").click();
  await expect(app.panel).toContainText("Stopped.");
  await expect(app.field("JavaScript")).toHaveText("for (;;);");
});

test("a recursion with no end is reported in the fn's own text", async ({ app }) => {
  await app.write("fn f(n) = if n == 0 { 1 } else { n * f(n + 1) }");
  await app.open("Recursion");
  await expect(app.panel).toContainText(/error\[no-descent\].*my-fibonacci.rpp:1/s);
});

test("a result of JavaScript is shown for what it is, until that is edited", async ({ app }) => {
  await app.choose("factorial");
  await app.menu("b and h").selectOption("in JavaScript");
  await expect(app.field("JavaScript")).toContainText("function");
  for (const [script, result] of [
    ["const b = () => new Set([9n]), h = (n, y) => y.add(n % 2n)", "[9, 1, 0]"],
    ["const b = () => new Map(), h = (n, y) => y.set(n % 2n, n)", "{1: 3, 0: 4}"],
    ["const b = () => 0, h = (n) => ({ n, at: new Date(), no: {} })", "{n: 4, at: <Date>, no: {}}"],
  ] as const) {
    await app.field("JavaScript").fill(script);
    await expect(app.panel).not.toContainText("Result:");
    await app.button("Start").click();
    await expect(app.panel).toContainText(`Result: ${result}`);
  }
});

test("Escape pauses a dialogue that plays", async ({ app, page }) => {
  await app.choose("factorial");
  await app.field("n").fill("30");
  await expect(app.panel).toContainText("Result: 2652");
  await app.button("Play").click();
  await expect(app.button("Pause")).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(app.button("Play")).toBeVisible();
});
