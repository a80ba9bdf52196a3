/** The status bar item: the verdict of the active spec, or the progress towards it. A click does what comes next. */
import { type Disposable, StatusBarAlignment, type TextDocument, ThemeColor, window } from "vscode";
import type { Status } from "./protocol";
import type { Server } from "./server";
import type { Statuses } from "./statuses";

const LOOKS: Record<Exclude<Status["state"], "off">, { text: string; command: string; action: string }> = {
  checking: { text: "$(sync~spin) Checking", command: "mcmt.cancel", action: "cancel" },
  safe: { text: "$(pass) Safe", command: "mcmt.showProof", action: "show the proof" },
  unsafe: { text: "$(error) Unsafe", command: "mcmt.showTrace", action: "show the trace" },
  unknown: { text: "$(question) Unknown", command: "mcmt.verifyLonger", action: "try for longer" },
  outdated: { text: "$(history) Not verified", command: "mcmt.verify", action: "verify" },
  error: { text: "$(warning) Spec has errors", command: "workbench.actions.view.problems", action: "see them" },
};

export function showStatusBar(
  statuses: Statuses,
  servers: Server[],
  currentDocument: () => TextDocument | undefined,
): Disposable[] {
  const item = window.createStatusBarItem("status", StatusBarAlignment.Left);
  item.name = "MCMT verdict";

  const update = (): void => {
    const document = currentDocument();
    const failure = servers.find(({ languages }) => languages.includes(document?.languageId ?? ""))?.failure;
    const status = document && statuses.get(document);
    item.backgroundColor = failure === undefined ? undefined : new ThemeColor("statusBarItem.errorBackground");
    if (failure !== undefined) {
      item.text = "$(debug-disconnect) mcmt-ls is not running";
      item.tooltip = `${failure}\nClick to restart it.`;
      item.command = "mcmt.restart";
    } else if (status !== undefined && status.state !== "off") {
      const { text, command, action } = LOOKS[status.state];
      item.text = status.state === "checking" && status.message ? `${text}: ${status.message} $(close)` : text;
      item.tooltip = `${status.message}\nClick to ${action}.`.trim();
      item.command = command;
    } else {
      item.hide();
      return;
    }
    item.show();
  };

  return [
    item,
    statuses.onDidChange(update),
    window.onDidChangeActiveTextEditor(update),
    ...servers.map((server) => server.onDidChange(update)),
  ];
}
