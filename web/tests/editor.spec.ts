import { readFile } from "node:fs/promises";
import { expect, test } from "./playground";

test("it opens on Fibonacci, with n = 50 and b = 1", async ({ app }) => {
  await expect(app.source).toContainText("proc fibonacci(n, a, b)");
  await expect(app.field("n before")).toHaveValue("50");
  await expect(app.field("b before")).toHaveValue("1");
  await expect(app.button("Run")).toBeEnabled();
});

for (const { language, messy, tidy, keyword, faulty, marked } of [
  {
    language: "rpp",
    messy: "proc  f(x){x+=1}",
    tidy: "proc f(x) { x += 1 }\n",
    keyword: "proc",
    faulty: "// 𝑥 é\nproc f(x) { inc nothing }",
    marked: "nothing",
  },
  {
    language: "Janus",
    messy: "procedure main() int x x+=1",
    tidy: "procedure main()\n    int x\n    x += 1\n",
    keyword: "procedure",
    faulty: "procedure main() int x nothing += 1",
    marked: "nothing",
  },
  {
    language: "Yarel",
    messy: "module m{dcl f:int def f:=inc;neg}",
    tidy: "module m {\n    dcl f : int\n    def f := inc ; neg\n}\n",
    keyword: "module",
    faulty: "module m { dcl f : int def f := nothing }",
    marked: "nothing",
  },
]) {
  test(`${language} has colours, errors and formatting`, async ({ app, page }) => {
    await app.write(faulty, language);
    await expect(app.source.locator(".cm-lintRange-error")).toHaveText(marked);
    await expect(page.locator("#errors")).toContainText("1 error");
    await app.write(messy);
    await expect(page.locator("#errors")).toBeEmpty();
    await expect(app.source.locator(".keyword").first()).toHaveText(keyword);
    await app.button("Format").click();
    await app.expectSource(tidy);
  });
}

test("a text that does not parse is not formatted", async ({ app, page }) => {
  await app.write("proc f(x) { x += }");
  await app.button("Format").click();
  await expect(page.locator("#notice")).toContainText("Not formatted");
  await app.expectSource("proc f(x) { x += }");
});

test("every example opens with inputs on which it runs", async ({ app, page }) => {
  const labels = await app.menu("Examples").locator("optgroup option").allTextContents();
  expect(labels.length).toBeGreaterThan(25);
  for (const label of labels) {
    await app.choose(label);
    if (await page.locator("#run-panel").isVisible()) {
      await app.button("Run").click();
      await expect(page.locator("#run-status"), label).toContainText("Ran forward");
    } else {
      const ending = label === "producer-extra-step" ? "is not restored" : "Result:";
      await expect(app.panel, label).toContainText(ending);
    }
  }
});

test("a file is opened in any encoding, and saved", async ({ app, page }) => {
  const text = "procedure main()\n    int é\n    é += 2\n";
  const buffer = Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");
  await page.locator("#file").setInputFiles({ name: "mine.ja", mimeType: "text/plain", buffer });
  await app.expectSource(text);
  await expect(app.menu("Language")).toHaveValue("ja");
  const saved = page.waitForEvent("download");
  await app.button("Save").click();
  expect(await readFile(await (await saved).path(), "utf8")).toBe(text);
});

test("an edited example can import the original", async ({ app }) => {
  await app.choose("add");
  await app.write('import "add.rpp"\nproc main(x, y) { call add(x, y); neg x }');
  await app.button("Run").click();
  await expect(app.field("x after")).toHaveValue("-7");
});

test("a Yarel module can have the name of an example's", async ({ app }) => {
  await app.write("module arithmetic { dcl f : int def f := inc ; inc }", "Yarel");
  await app.button("Run").click();
  await expect(app.field("x1 after")).toHaveValue("2");
});

test("a new program runs in each language", async ({ app }) => {
  await app.choose("New program");
  for (const [language, word] of [
    ["Janus", "procedure"],
    ["Yarel", "module"],
    ["rpp", "proc main"],
  ] as const) {
    await app.menu("Language").selectOption(language);
    await expect(app.source).toContainText(word);
    await app.button("Run").click();
    await expect(app.panel.locator("input.after")).toHaveValue("1");
  }
});

test("the list of errors shows several at once", async ({ app, page }) => {
  await app.write("proc main(x, y) { x += x\n inc z\n if y > 0 { dec y } }");
  await expect(page.locator("#errors")).toContainText("3 errors");
  await app.source.press("ControlOrMeta+Shift+M");
  const rows = page.locator(".cm-panel-lint li");
  await expect(rows).toHaveCount(3);
  for (const row of await rows.all()) await expect(row).toBeInViewport({ ratio: 0.9 });
});
