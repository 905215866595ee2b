const { LanguageClient } = require("vscode-languageclient/node");

exports.activate = (context) => {
  const server = { command: "rpp", args: ["lsp"] };
  // Not the old versions in a diff, whose imports the server cannot find.
  const documentSelector = ["file", "untitled"].flatMap((scheme) =>
    ["rpp", "janus", "yarel"].map((language) => ({ scheme, language })),
  );
  const client = new LanguageClient("rpp", server, { documentSelector });
  context.subscriptions.push(client);
  return client.start();
};
