const { LanguageClient } = require("vscode-languageclient/node");

exports.activate = (context) => {
  const server = { command: "rpp", args: ["lsp"] };
  const client = new LanguageClient("rpp", server, { documentSelector: [{ language: "rpp" }] });
  context.subscriptions.push(client);
  return client.start();
};
