// Starts `plantproof lsp` for proof scripts.

import { workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export function activate(): Promise<void> {
  const command: string = workspace.getConfiguration("plantproof").get("path", "plantproof");
  client = new LanguageClient("plantproof", { command, args: ["lsp"] }, { documentSelector: [{ language: "plantproof" }] });
  return client.start();
}

export function deactivate(): Promise<void> | undefined {
  return client?.stop();
}
