/** The trace viewer beside the spec. It follows the spec's verdict, and shows its step in the source. */
import { basename } from "node:path";
import {
  commands,
  type Disposable,
  OverviewRulerLane,
  Range,
  type TextDocument,
  TextEditorRevealType,
  ThemeColor,
  ViewColumn,
  type WebviewPanel,
  window,
  workspace,
} from "vscode";
import { tracePage } from "./page";
import type { HostMessage, Target, TraceView, ViewerMessage } from "./protocol";
import type { Statuses } from "./statuses";

const NO_TRACE = "There is no trace: no property of this file is known to be violated.";
const NO_STEP = "There is no counterexample to induction.";

interface Shown {
  document: TextDocument;
  target: Target;
  trace: TraceView;
  step: number;
}

export class TracePanel implements Disposable {
  private panel: WebviewPanel | undefined;
  private shown: Shown | undefined;
  private readonly highlight = window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new ThemeColor("editor.stackFrameHighlightBackground"),
    overviewRulerColor: new ThemeColor("editorOverviewRuler.rangeHighlightForeground"),
    overviewRulerLane: OverviewRulerLane.Full,
  });
  private readonly subscriptions: Disposable[];

  constructor(
    private readonly assets: string,
    statuses: Statuses,
    private readonly fetch: (target: Target) => Promise<TraceView | null>,
  ) {
    this.subscriptions = [
      this.highlight,
      statuses.onDidChange((document) => {
        const status = statuses.get(document);
        if (document !== this.shown?.document || status === undefined) return;
        const { trace } = this.shown;
        if (trace.simulation && status.simulation === null && status.version === trace.version) {
          this.panel?.dispose();
        } else if (status.state !== "checking" || trace.simulation || trace.induction) {
          // If the request fails the trace stays marked as outdated, which is all there is to say.
          this.follow(this.shown).catch(() => undefined);
        }
      }),
      workspace.onDidChangeTextDocument(({ document }) => {
        if (document === this.shown?.document) this.synchronize();
      }),
      workspace.onDidCloseTextDocument((document) => {
        if (document === this.shown?.document) this.panel?.dispose();
      }),
      window.onDidChangeVisibleTextEditors(() => this.synchronize()),
    ];
  }

  /** The spec whose trace has the focus. */
  get activeDocument(): TextDocument | undefined {
    return this.panel?.active ? this.shown?.document : undefined;
  }

  async show(document: TextDocument, target: Target): Promise<void> {
    const trace = await this.fetch(target);
    if (trace === null) throw new Error(target.induction ? NO_STEP : NO_TRACE);
    this.panel ??= this.createPanel();
    const kind = trace.simulation ? "Simulation" : trace.induction ? "Induction step" : "Trace";
    this.panel.title = `${kind} of ${basename(document.fileName)}`;
    this.draw({ document, target, trace, step: 0 });
    // A simulation is steered in the spec.
    this.panel.reveal(undefined, trace.simulation);
  }

  dispose(): void {
    this.panel?.dispose();
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private createPanel(): WebviewPanel {
    const panel = window.createWebviewPanel("mcmt.trace", "Trace", ViewColumn.Beside, {
      enableScripts: true,
      enableForms: false,
      localResourceRoots: [],
      retainContextWhenHidden: true,
    });
    panel.webview.onDidReceiveMessage(({ step, simulate }: ViewerMessage) => {
      if (this.shown === undefined) return;
      const { uri, property, hint, goal, simulation } = this.shown.trace;
      const origin = { uri, property, hint, goal, simulation, step };
      if (simulate) void commands.executeCommand("mcmt.simulate", origin);
      this.shown.step = step;
      // The viewer also reports its first step when it is redrawn, which must not scroll under the typist.
      this.synchronize(panel.active);
    });
    panel.onDidDispose(() => {
      this.panel = this.shown = undefined;
      this.synchronize();
    });
    return panel;
  }

  private draw(shown: Shown): void {
    this.shown = shown;
    if (this.panel) this.panel.webview.html = tracePage(this.assets, shown.trace);
  }

  /** Takes the trace of the current text. An edit that leaves the run as it was keeps the selected step. */
  private async follow(shown: Shown): Promise<void> {
    const trace = await this.fetch(shown.target);
    if (trace === null || shown !== this.shown) return;
    const runOf = ({ steps, notes }: TraceView): string =>
      JSON.stringify([notes, steps.map(({ transition, args, state }) => [transition, args, state])]);
    if (runOf(trace) === runOf(shown.trace)) shown.trace = trace;
    else this.draw({ ...shown, trace, step: 0 });
    this.synchronize();
  }

  /** Marks the selected step's transition, unless the text is no longer the one that the trace belongs to. */
  private synchronize(reveal = false): void {
    const { shown } = this;
    const outdated = shown?.trace.version !== shown?.document.version;
    void this.panel?.webview.postMessage({ outdated } satisfies HostMessage);

    const step = outdated ? undefined : shown?.trace.steps[shown.step];
    const lines = step?.line ? new Range(step.line - 1, 0, (step.endLine ?? step.line) - 1, 0) : undefined;
    for (const editor of window.visibleTextEditors) {
      const ranges = lines && editor.document === shown?.document ? [lines] : [];
      editor.setDecorations(this.highlight, ranges);
      if (reveal && ranges[0]) editor.revealRange(ranges[0], TextEditorRevealType.InCenterIfOutsideViewport);
    }
  }
}
