// The project's examples, by their paths. Any program can import them.

const texts = import.meta.glob<string>("../../../examples/**/*.{rpp,ja,rl}", {
  query: "?raw",
  import: "default",
  eager: true,
});

export const FILES: Record<string, string> = Object.fromEntries(
  Object.entries(texts).map(([path, text]) => [path.replace("../../../examples/", ""), text]),
);
