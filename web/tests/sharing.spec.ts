import { readFile } from "node:fs/promises";
import { deflateSync } from "node:zlib";
import { expect, Playground, test } from "./playground";

const linkTo = (work: object) =>
  `./#work=${deflateSync(JSON.stringify({ version: 1, ...work })).toString("base64url")}`;

test("a link holds the program and its inputs", async ({ app, browser }) => {
  const text = "// größer 𝑥\nprocedure twice(int x, int y)\n    y += 2 * x";
  await app.write(text, "Janus");
  await app.field("x before").fill("10^30");
  const other = new Playground(await browser.newPage());
  await other.page.goto(await app.share());
  await other.expectSource(text);
  await other.button("Run").click();
  await expect(other.field("y after")).toHaveValue(`2${"0".repeat(30)}`);
  await other.field("x before").fill("4");
  await other.page.reload();
  await expect(other.field("x before")).toHaveValue("4");
  await other.page.close();
});

test("a link holds the position, and the fields of the tools", async ({ app, browser }) => {
  await app.button("Run").click();
  await expect(app.position).toHaveText("At the end");
  await app.button("Step back").click();
  await expect(app.position).toHaveText("1 step before the end");
  await app.open("Verify");
  await app.field("n").fill("0..10");
  const other = new Playground(await browser.newPage());
  await other.page.goto(await app.share());
  await expect(other.field("n")).toHaveValue("0..10");
  await other.open("Both ways");
  await expect(other.position).toHaveText("1 step before the end");
  await other.page.close();
});

test("a link of the first format goes on opening", async ({ app, page }) => {
  await page.goto(
    "./#work=eJw1xjEKhDAQQNGrDL9yYRAEq7mKWLiSaJokzIYlIN7dyle9i3_wXyoZm5S6tRNjG71WlBZ6w6hedolD_8glKe_S5UYpno6UMb4hFg_oG1sWOso8sa73A-DZHhE",
  );
  await app.button("Run").click();
  await expect(app.field("x after")).toHaveValue("42");
});

test("a draft survives a reload, an example and a link", async ({ app, page }) => {
  await app.write("proc mine(x) { inc x }");
  await app.field("x before").fill("7");
  await page.reload();
  await app.expectSource("proc mine(x) { inc x }");
  await expect(app.field("x before")).toHaveValue("7");
  await app.source.press("ControlOrMeta+z");
  await app.expectSource("proc mine(x) { inc x }");
  await app.choose("add");
  await app.source.press("ControlOrMeta+z");
  await app.source.press("Space");
  await expect(app.source).toContainText("proc add");
  await page.goto(linkTo({ path: "theirs.rpp", text: "proc theirs(x) { }" }));
  await app.expectSource("proc theirs(x) { }");
  const draft = page.getByRole("option", { name: "my-fibonacci.rpp" });
  await app.menu("Examples").selectOption(await draft.getAttribute("value"));
  await app.expectSource("proc mine(x) { inc x }");
});

test("a damaged link gets a message, and leaves the work alone", async ({ app, page }) => {
  for (const link of [(await app.share()).slice(0, -9), linkTo({ path: 1 }), "./#work=%"]) {
    await app.button("Dismiss").click();
    await page.goto(link);
    await expect(page.locator("#notice")).toContainText("This link cannot be read");
    await expect(app.source).toContainText("proc fibonacci");
  }
});

test("a link's JavaScript runs only on Start", async ({ app, page }) => {
  const runs: string[] = [];
  page.on("console", (message) => runs.push(message.text()));
  const text = "fn f(n) = if n <= 0 { 0 } else { f(n - 1) }";
  const script = "console.log('it ran'); const b = () => 'mine', h = (n, y) => y";
  await page.goto(linkTo({ path: "f.rpp", text, tab: "recursion", isScripted: true, script }));
  await expect(page.locator("#notice")).toContainText("JavaScript, which has not run");
  await page.reload();
  await app.field("n").fill("3");
  await app.menu("b and h").selectOption("the program's");
  await expect(app.panel).toContainText("Result: 0");
  await app.menu("b and h").selectOption("in JavaScript");
  await app.button("Start").click();
  await expect(app.panel).toContainText("Result: mine");
  expect(runs).toEqual(["it ran"]);
});

test("names, strings and errors stay text", async ({ app, page }) => {
  const markup = "</text><img id=planted src=x><script>alert(1)</script>";
  const text = `proc f(x) { print "${markup}"; assert x > 0 } // ${markup}`;
  await page.goto(linkTo({ path: "<b id=planted>.rpp", text, before: [["x", "0"]] }));
  await expect(page.locator("#path")).toHaveText("<b id=planted>.rpp");
  await app.button("Run").click();
  await expect(page.locator("#run-output .plain")).toContainText(markup);
  await expect(page.locator("#run-output .error")).toContainText("<b id=planted>.rpp:1");
  await app.open("REPL");
  await app.enter("call f(x)");
  await expect(app.panel).toContainText(markup);
  await app.open("Diagram");
  const saved = page.waitForEvent("download");
  await app.button("Save .svg").click();
  const svg = await readFile(await (await saved).path(), "utf8");
  expect(svg).toContain("&lt;/text&gt;");
  expect(svg).not.toMatch(/<img|<script/);
  await expect(page.locator("#planted")).toHaveCount(0);
});

test("JavaScript cannot reach another origin", async ({ app, baseURL }) => {
  // The tests' own server, by another name. Without the page's policy, this file would load, and
  // then be a syntax error.
  const other = `${String(baseURL).replace("127.0.0.1", "localhost")}../eslint.config.js`;
  await app.choose("factorial");
  await app.menu("b and h").selectOption("in JavaScript");
  await expect(app.field("JavaScript")).toContainText("function");
  await app.field("JavaScript").fill(`importScripts("${other}")`);
  await app.button("Start").click();
  await expect(app.panel).toContainText("failed to load");
});
