/** Wires the parts together: two servers, the commands, and the views of their statuses. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { commands, type ExtensionContext, type TextDocument, Uri, window, workspace } from "vscode";
import { ExecuteCommandRequest, type LanguageClient } from "vscode-languageclient/node";
import { findBinary, run } from "./binary";
import { claimSpecs } from "./claim";
import { showGutterMarks } from "./gutter";
import { type Target, traceRequest } from "./protocol";
import { messageOf, Server } from "./server";
import { showStatusBar } from "./statusBar";
import { documentAt, Statuses } from "./statuses";
import { TracePanel } from "./tracePanel";

/** The server's commands that the palette offers before any server has started. */
const PALETTE_COMMANDS = [
  "verify",
  "verifyLonger",
  "cancel",
  "showProof",
  "showHarness",
  "insertInvariants",
  "undoStep",
  "stopSimulation",
];

/** A lens passes a target, a button in the editor's title a URI, and the palette nothing. */
type CommandArgument = Target | Uri | undefined;

let servers: Server[] = [];

export function activate(context: ExtensionContext): void {
  const { extensionPath, subscriptions } = context;
  const assets = join(extensionPath, "out", "assets");
  const log = window.createOutputChannel("MCMT");
  const statuses = new Statuses();
  servers = [["mcmt", "cubicle"], ["c"]].map((languages) => new Server(languages, extensionPath, log, statuses));

  const serverOf = (document: TextDocument | undefined): Server | undefined =>
    servers.find(({ languages }) => languages.includes(document?.languageId ?? ""));

  const clientOf = async ({ uri }: Target): Promise<LanguageClient> => {
    const server = serverOf(documentAt(uri));
    const client = await server?.start();
    if (client === undefined) throw new Error(server?.failure ?? "Open an MCMT, Cubicle or C file first.");
    return client;
  };

  const panel = new TracePanel(assets, statuses, async (target) =>
    (await clientOf(target)).sendRequest(traceRequest, target),
  );
  const currentDocument = (): TextDocument | undefined => window.activeTextEditor?.document ?? panel.activeDocument;

  const targetOf = (argument: CommandArgument): Target => {
    if (argument !== undefined && !(argument instanceof Uri)) return argument;
    const uri = argument ?? currentDocument()?.uri;
    if (uri === undefined) throw new Error("Open an MCMT, Cubicle or C file first.");
    return { uri: uri.toString() };
  };

  const registered = new Set<string>();
  const register = (command: string, action: (argument: CommandArgument) => unknown): void => {
    if (registered.has(command)) return;
    registered.add(command);
    const guarded = async (argument: CommandArgument): Promise<void> => {
      try {
        await action(argument);
      } catch (error) {
        void window.showWarningMessage(messageOf(error));
      }
    };
    subscriptions.push(commands.registerCommand(command, guarded));
  };
  const execute = async (command: string, target: Target): Promise<void> => {
    await (await clientOf(target)).sendRequest(ExecuteCommandRequest.type, { command, arguments: [target] });
  };
  const forward = (command: string): void => register(command, (argument) => execute(command, targetOf(argument)));
  const show = async (target: Target): Promise<void> => {
    const document = documentAt(target.uri);
    if (document !== undefined) await panel.show(document, target);
  };

  const startFor = (document: TextDocument): void => {
    const isWanted = document.languageId !== "c" || workspace.getConfiguration("mcmt").get("c.enable", false);
    if (isWanted) void serverOf(document)?.start();
  };
  const restart = async (): Promise<void> => {
    for (const server of servers) {
      if (await server.stop()) await server.start();
    }
  };

  register("mcmt.restart", restart);
  register("mcmt.showLog", () => log.show());
  register("mcmt.showTrace", (argument) => show(targetOf(argument)));
  register("mcmt.showCounterexample", (argument) => show({ ...targetOf(argument), induction: true }));
  register("mcmt.simulate", async (argument) => {
    const target = targetOf(argument);
    await execute("mcmt.simulate", target);
    await show({ uri: target.uri, simulation: true });
  });
  register("mcmt.health", async () => {
    const report = await run(await findBinary(extensionPath), "health");
    log.appendLine(report);
    if (await window.showInformationMessage(report.replaceAll("\n", " · "), "Show Log")) log.show();
  });
  register("mcmt.openExample", async () => {
    const content = readFileSync(join(assets, "lock_buggy.cub"), "utf8");
    await window.showTextDocument(await workspace.openTextDocument({ language: "cubicle", content }));
  });
  for (const name of PALETTE_COMMANDS) forward(`mcmt.${name}`);

  subscriptions.push(
    log,
    panel,
    ...claimSpecs(),
    ...showStatusBar(statuses, servers, currentDocument),
    ...showGutterMarks(statuses, context.extensionUri),
    ...servers.map((server) =>
      server.onDidChange((client) =>
        client?.initializeResult?.capabilities.executeCommandProvider?.commands.forEach(forward),
      ),
    ),
    workspace.onDidOpenTextDocument(startFor),
    workspace.onDidCloseTextDocument((document) => statuses.remove(document)),
    workspace.onDidChangeConfiguration(async (change) => {
      if (!change.affectsConfiguration("mcmt")) return;
      if (change.affectsConfiguration("mcmt.server.path")) await restart();
      for (const server of servers) await server.sendSettings();
      workspace.textDocuments.forEach(startFor);
    }),
  );
  workspace.textDocuments.forEach(startFor);
}

export async function deactivate(): Promise<void> {
  await Promise.all(servers.map((server) => server.stop()));
}
