// Starts `plantproof lsp` for proof scripts.

import { workspace } from "vscode";
import { type DocumentSelector, LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export function activate(): Promise<void> {
  const command: string = workspace.getConfiguration("plantproof").get("path", "plantproof");
  // The server gets the PLC files too, so that verdicts follow edits that are not saved yet.
  const programs: string = "**/*.{st,ST,iec,scl,il,sfc,exp,EXP,ld,fbd,xml,smv,TcPOU,TcDUT,TcGVL,TcIO,TcTTO,plcproj}";
  const documentSelector: DocumentSelector = [{ language: "plantproof" }, { scheme: "file", pattern: programs }];
  client = new LanguageClient("plantproof", { command, args: ["lsp"] }, { documentSelector });
  return client.start();
}

export function deactivate(): Promise<void> | undefined {
  return client?.stop();
}
