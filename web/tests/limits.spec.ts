import { expect, test } from "./playground";

const ENDLESS = "proc f(x, y) { for 10^30 { x += y * y % 1000003 + 1; y += x / 7 % 999983 } }";

test("Stop ends a run, and the page answers meanwhile", async ({ app }) => {
  await app.write(ENDLESS);
  await app.button("Step forward").click();
  await expect(app.position).toHaveText("After 1 step");
  await app.button("Run").click();
  await expect(app.button("Stop")).toBeEnabled();
  await app.open("Lower");
  await expect(app.companion).toContainText("Lowered");
  await app.open("Both ways");
  await app.button("Stop").click();
  await expect(app.panel).toContainText("Stopped.");
  await app.expectSource(ENDLESS);
  await app.button("Step forward").click();
  await expect(app.position).toHaveText("After 2 steps");
});

test("Stop ends a move, and keeps the position", async ({ app, page }) => {
  await app.button("Step forward").click();
  await app.button("Continue to a breakpoint").click();
  await expect(app.button("Stop")).toBeEnabled();
  await page.keyboard.press("Escape");
  await expect(app.panel).toContainText("Stopped.");
  await app.button("Step forward").click();
  await expect(app.position).toHaveText("After 2 steps");
});

test("Stop ends an entry, and keeps the session", async ({ app }) => {
  await app.write(ENDLESS);
  await app.open("REPL");
  await app.enter("kept = 6");
  await expect(app.panel).toContainText(/kept = 6.*kept = 6/s);
  await app.enter("call f(x, y)");
  await app.button("Stop").click();
  await expect(app.panel).toContainText("Stopped.");
  await app.enter("kept * 7000");
  await expect(app.panel).toContainText("42000");
});

for (const [what, text, message] of [
  [
    "deep nesting",
    `proc f(x) { x += ${"(".repeat(50_000)}1${")".repeat(50_000)} }`,
    /nested too deep/,
  ],
  ["endless output", 'proc f(x) { for 10^18 { print "again" } }', /its output went past/],
  [
    "exhausted memory",
    "proc f(stack s) { for 10^9 { ancilla t { t += 2^100000; push t, s } } }",
    /error\[limit\]/,
  ],
] as const) {
  test(`${what} gets a message, and the next run works`, async ({ app, page }) => {
    await app.write(text);
    await app.button("Run").click();
    await expect(page.locator("#run-output")).toContainText(message);
    await app.choose("add");
    await app.button("Run").click();
    await expect(app.field("x after")).toHaveValue("7");
  });
}

test("blocks and parentheses nest as deep as the language allows", async ({ app }) => {
  const sum = `${"(1 + ".repeat(255)}1${")".repeat(255)}`;
  await app.write(`proc f(x) { ${"for 1 { ".repeat(255)}inc x${" }".repeat(255)}; x += ${sum} }`);
  await app.button("Run").click();
  await expect(app.field("x after")).toHaveValue("257");
});

test("a huge result is abbreviated, and runs backward whole", async ({ app }) => {
  await app.write("proc f(x) { x += 7^100000 }");
  await app.field("x before").fill("4 + 1");
  await app.button("Run").click();
  await expect(app.field("x after")).toHaveValue(/84,510 characters/);
  await app.button("Run backward").click();
  await expect(app.field("x before")).toHaveValue("5");
});
