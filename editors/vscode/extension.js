// Starts `netknit lsp` for nets and terms. The grammars need no code.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("netknit").get("path", "netknit");
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.{in,lam}");
  context.subscriptions.push(fileEvents);
  const documentSelector = ["netknit-net", "netknit-lam"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("netknit", { command, args: ["lsp"] }, { documentSelector, synchronize: { fileEvents } });
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage("`netknit lsp` did not start. Put netknit on the PATH, or set netknit.path.");
  }
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
