import { expect, test } from "./playground";

test("Run gives the result, and Run backward on it gives the input", async ({ app }) => {
  await app.button("Run").click();
  await expect(app.field("a after")).toHaveValue("354224848179261915075");
  await expect(app.field("b after")).toHaveValue("573147844013817084101");
  await app.button("Run backward").click();
  await expect(app.field("a before")).toHaveValue("0");
  await expect(app.field("b before")).toHaveValue("1");
});

test("a result can be typed, and holds expressions and stacks", async ({ app }) => {
  await app.choose("reverse");
  await app.field("to after").fill("[3, 2^70]");
  await app.field("total after").fill("2^70 + 3");
  await app.field("total after").press("Enter");
  await expect(app.field("from before")).toHaveValue("[1180591620717411303424, 3]");
  await expect(app.field("total before")).toHaveValue("0");
});

test("the inverse stands beside the source, and follows it", async ({ app }) => {
  await app.write("proc f(x, y) { x += 3 * y; neg x }");
  await expect(app.companion).toContainText(/Inverse of f.*neg x\s*x -= 3 \* y/s);
});

test("a bad input and a fault are explained", async ({ app }) => {
  await app.write("proc f(n) {\n    inc n\n    assert n < 5\n}");
  await app.field("n before").fill("1 +");
  await app.button("Run").click();
  await expect(app.panel).toContainText("<value of n>");
  await app.field("n before").fill("7");
  await app.button("Run").click();
  await expect(app.panel).toContainText("error[assertion]");
  await expect(app.source.locator(".next-line")).toHaveText("    assert n < 5");
});

test("a fn gives its value, and any register may have any name", async ({ app }) => {
  await app.write("fn f(__proto__, constructor) = __proto__ - constructor");
  await app.field("__proto__ before").fill("5");
  await app.button("Run").click();
  await expect(app.field("value")).toHaveValue("5");
});

test("Run backward on a blank column keeps the inputs", async ({ app }) => {
  await app.button("Run backward").click();
  await expect(app.panel).toContainText("is blank");
  await expect(app.field("n before")).toHaveValue("50");
});
