/** The life of one server process: started on demand, restarted after a crash, and never silently gone. */
import { homedir } from "node:os";
import { commands, type Diagnostic, EventEmitter, type OutputChannel, window, workspace } from "vscode";
import {
  CloseAction,
  DidChangeConfigurationNotification,
  type DynamicFeature,
  ErrorAction,
  ExecuteCommandRequest,
  LanguageClient,
  RevealOutputChannelOn,
  type StaticFeature,
} from "vscode-languageclient/node";
import { findBinary } from "./binary";
import { statusNotification } from "./protocol";
import type { Statuses } from "./statuses";

/** A second crash within this time is not answered with another restart. */
const CRASH_WINDOW_MS = 60_000;

/** VS Code would underline these like a fault. The gutter, the lens and the hover tell of them. */
function isGoodNews(code: Diagnostic["code"]): boolean {
  return code === "proved" || code === "reached";
}

/** Two clients cannot both register a command, so the extension registers each once and routes it. */
class Client extends LanguageClient {
  override registerFeature(feature: StaticFeature | DynamicFeature<unknown>): void {
    if ("registrationType" in feature && feature.registrationType.method === ExecuteCommandRequest.method) return;
    super.registerFeature(feature);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const REMEDIES = {
  "Restart Server": ["mcmt.restart"],
  "Check Health": ["mcmt.health"],
  "Open Settings": ["workbench.action.openSettings", "mcmt.server.path"],
  "Show Log": ["mcmt.showLog"],
} as const;

let lastOffer = { message: "", time: 0 };

async function offer(message: string, ...remedies: (keyof typeof REMEDIES)[]): Promise<void> {
  // Both servers tend to fail together, and VS Code hides notifications that come in a burst.
  if (message === lastOffer.message && Date.now() - lastOffer.time < 1000) return;
  lastOffer = { message, time: Date.now() };
  const chosen = await window.showErrorMessage(message, ...remedies);
  if (chosen === undefined) return;
  const [command, ...rest] = REMEDIES[chosen];
  await commands.executeCommand(command, ...rest);
}

export class Server {
  /** Why the server is not running, if it should be. */
  failure: string | undefined;
  private client: Promise<LanguageClient | undefined> | undefined;
  private lastCrash = -Infinity;
  private readonly changed = new EventEmitter<LanguageClient | undefined>();
  /** Fires with the client once it runs, and with nothing when it has failed. */
  readonly onDidChange = this.changed.event;

  constructor(
    readonly languages: string[],
    private readonly extensionPath: string,
    private readonly log: OutputChannel,
    private readonly statuses: Statuses,
  ) {}

  /** The running client. After a failure there is none until `stop` is called. */
  start(): Promise<LanguageClient | undefined> {
    this.client ??= this.launch().catch((error: unknown) => {
      this.fail(messageOf(error), "Restart Server", "Open Settings");
      return undefined;
    });
    return this.client;
  }

  /** Tells whether the server had been started. */
  async stop(): Promise<boolean> {
    const started = this.client;
    this.client = undefined;
    this.failure = undefined;
    try {
      await (await started)?.dispose();
    } catch (error) {
      this.log.appendLine(`The server did not stop in good order: ${messageOf(error)}`);
    }
    this.statuses.forget(this.languages);
    return started !== undefined;
  }

  async sendSettings(): Promise<void> {
    const settings = { mcmt: workspace.getConfiguration().get<object>("mcmt") };
    await (await this.client)?.sendNotification(DidChangeConfigurationNotification.type, { settings });
  }

  private async launch(): Promise<LanguageClient> {
    const command = await findBinary(this.extensionPath);
    this.log.appendLine(`Starting ${command} for ${this.languages.join(" and ")}`);
    const settings = workspace.getConfiguration().get<object>("mcmt");
    let running = false;
    const client = new Client(
      "mcmt",
      "MCMT",
      { command, args: ["--stdio"], options: { cwd: homedir() } },
      {
        documentSelector: this.languages.map((language) => ({ language })),
        // The server for C announces no formatting, completion or navigation: those are clangd's.
        initializationOptions: this.languages.includes("c") ? { ...settings, only: "c" } : settings,
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        middleware: {
          // The status bar item already shows the progress.
          handleWorkDoneProgress: () => undefined,
          handleDiagnostics: (uri, diagnostics, next) =>
            next(
              uri,
              diagnostics.filter(({ code }) => !isGoodNews(code)),
            ),
        },
        errorHandler: {
          error: () => ({ action: ErrorAction.Continue, handled: true }),
          closed: () => {
            // The client must finish its own cleaning up before another takes its place.
            if (running) setTimeout(() => this.crashed(), 0);
            return { action: CloseAction.DoNotRestart, handled: true };
          },
        },
      },
    );
    client.onNotification(statusNotification, (status) => this.statuses.record(status));
    await client.start();
    running = true;
    this.changed.fire(client);
    return client;
  }

  private crashed(): void {
    const isRepeated = Date.now() - this.lastCrash < CRASH_WINDOW_MS;
    this.lastCrash = Date.now();
    this.statuses.forget(this.languages);
    if (isRepeated) {
      this.client = Promise.resolve(undefined);
      this.fail("mcmt-ls stopped again, so nothing is being verified.", "Restart Server", "Check Health", "Show Log");
    } else {
      this.client = undefined;
      void offer("mcmt-ls stopped unexpectedly, and is being restarted.", "Check Health", "Show Log");
      void this.start();
    }
  }

  private fail(message: string, ...remedies: (keyof typeof REMEDIES)[]): void {
    this.failure = message;
    this.log.appendLine(message);
    this.changed.fire(undefined);
    void offer(message, ...remedies);
  }
}
